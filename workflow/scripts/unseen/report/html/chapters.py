"""What leads each kind of chapter, and the order of its sections."""

from collections.abc import Sequence
from pathlib import Path

from unseen.analysis.comparison.comparison import Comparison
from unseen.report.answer_sentences import answer_headline, only_bounds
from unseen.report.comparison_sentences import comparison_basis, comparison_headline
from unseen.report.html.checks import checks_section
from unseen.report.html.classical import classical_section
from unseen.report.html.comparison import groups_section, sections_of_comparison
from unseen.report.html.covariates import covariates_section
from unseen.report.html.methods import methods_of_tables, methods_section
from unseen.report.html.models import models_section, parameters_section
from unseen.report.html.page import Chapter
from unseen.report.html.planning import planning_section
from unseen.report.html.regions import sensitivity_section, strata_section
from unseen.report.html.seasons import seasons_section
from unseen.report.html.sections import Block, Items, Picture, Section
from unseen.report.html.species import sites_section, species_section
from unseen.report.html.survey import (
    THE_ANSWER,
    Lead,
    SurveyResults,
    best_picture,
    by_shapes,
    lead_of,
)
from unseen.report.html.trust import (
    notes_section,
    trust_section,
    warnings_of_fits,
    withheld_section,
)
from unseen.storage.comparison_files import load_comparison


def comparison_chapter(found: Comparison, folder: Path) -> Chapter:
    about, (picture, sections) = found.about, sections_of_comparison(found, folder)
    notes = [Section("Notes on the data", [Items(about["notes"])])] * bool(about["notes"])
    heading = about["source"], about["simulated"], comparison_headline(found)
    chapter = Chapter(*heading, len(found.warnings), "survey")
    every = [trust_section(found.warnings, notes), *sections]
    return chapter.filled(comparison_basis(found), picture, every)


def survey_chapter(results: SurveyResults) -> Chapter:
    """Led by the answer or, if that was withheld, by the first analysis that has a result."""
    answer, fits, beside = results.answer, results.fits, results.beside
    classical = classical_section(results.classical, results.folder / "classical")
    warnings, groups = warnings_of_fits(results), None
    if beside and "groups" in results.further:
        found = load_comparison(beside / "groups")
        groups, said = groups_section(found, beside / "groups"), results.classical.counts.warnings
        warnings += [
            f"In the comparison: {warning}" for warning in found.warnings if warning not in said
        ]
    if fits and (reason := results.withheld.get(THE_ANSWER)):
        warnings.insert(0, f"The default model has no result, so an analysis stands in. {reason}")
    evidence: list[Block | None] = [withheld_section(results), classical, notes_section(results)]
    sections: Sequence[Section | None]
    picture: Block
    if answer and answer.comparison:
        found = answer.comparison
        lead = Lead(comparison_headline(found), comparison_basis(found))
        picture, of_seasons = sections_of_comparison(found, results.seasons_folder)
        evidence.insert(0, models_section(results))
        sections = [of_seasons[0], groups, *of_seasons[1:]]
    elif fits and (not answer or answer.fit):
        lead, picture = lead_of(results.lead), best_picture(results)
        evidence[:0] = [*by_shapes(results.lead), models_section(results)]
        evidence[-1:-1] = [
            sensitivity_section(beside) if beside and "sensitivity" in results.further else None,
            checks_section(results.folder),
            parameters_section(fits),
        ]
        sections = [
            species_section(results),
            sites_section(results),
            covariates_section(results),
            strata_section(beside) if beside and "strata" in results.further else None,
            groups,
            seasons_section(results),
            planning_section(results.folder),
            methods_section(fits, methods_of_tables(results)),
        ]
    else:
        lead = Lead("There is no estimate.", results.withheld.get(THE_ANSWER, ""))
        if answer:
            lead = Lead(f"{answer_headline(answer)}.", only_bounds(answer))
        picture = next(block for block in classical.blocks if isinstance(block, Picture))
        others = Section(
            classical.title, [block for block in classical.blocks if block is not picture]
        )
        evidence[1], sections = models_section(results), [others, groups]
    anchor = f"survey-{results.name}" if beside else "survey"
    heading = results.name, results.classical.counts.simulated, lead.sentence
    every = [trust_section(warnings, evidence), *filter(None, sections)]
    return Chapter(*heading, len(warnings), anchor).filled(lead.basis, picture, every)
