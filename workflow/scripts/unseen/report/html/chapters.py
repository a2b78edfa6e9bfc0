"""What leads each kind of chapter, and the order of its sections."""

from pathlib import Path

from unseen.analysis.comparison.comparison import Comparison
from unseen.core.words import counted
from unseen.report.answer_sentences import answer_headline, describe_singletons, without_model
from unseen.report.comparison_sentences import comparison_basis, comparison_headline
from unseen.report.fieldwork import describe_fieldwork, describe_period
from unseen.report.html.checks import checks_section
from unseen.report.html.classical import classical_section
from unseen.report.html.comparison import groups_section, sections_of_comparison
from unseen.report.html.covariates import covariates_section
from unseen.report.html.lead import best_picture, by_shapes, lead_of
from unseen.report.html.methods import methods_of_tables, methods_section, priors_section
from unseen.report.html.models import models_section, parameters_section
from unseen.report.html.page import Chapter
from unseen.report.html.planning import planning_section
from unseen.report.html.regions import sensitivity_section, strata_section
from unseen.report.html.seasons import seasons_section
from unseen.report.html.sections import Block, Items, Picture, Section
from unseen.report.html.species import sites_section, species_section
from unseen.report.html.survey import THE_ANSWER, SurveyResults
from unseen.report.html.trust import (
    notes_section,
    singletons_section,
    trust_section,
    warnings_of_fits,
    withheld_section,
)
from unseen.storage.comparison_files import load_comparison


def comparison_chapter(comparison: Comparison, folder: Path) -> Chapter:
    """The chapter of a comparison that stands alone. `folder` holds its figures."""
    about, warnings = comparison.about, comparison.warnings
    picture, *sections = sections_of_comparison(comparison, folder)
    notes = Section("Notes on the data", [Items(about["notes"])]) if about["notes"] else None
    totals = about["survey"]
    effort = [counted(totals[f"{noun}s"], noun) for noun in ("visit", "site") if totals[f"{noun}s"]]
    period = describe_period(*about.get("dates", (None, None)))
    parts = " to ".join(effort) or counted(totals["detections"], "individual"), period
    sentence, fieldwork = comparison_headline(comparison), ", ".join(filter(None, parts))
    return Chapter("", about["simulated"], sentence, len(warnings), "survey").filled(
        f"{fieldwork}. The data are in {about['source']}.",
        comparison_basis(comparison),
        picture,
        [trust_section(warnings, [notes]), *sections],
    )


def survey_chapter(results: SurveyResults) -> Chapter:
    """Led by the answer or, if that was withheld, by the first analysis that has a result."""
    answer, fits, beside, folder = results.answer, results.fits, results.beside, results.folder
    data, reason = results.data, results.withheld.get(THE_ANSWER, "")
    classical = (
        classical_section(results.classical, folder / "classical") if results.classical else None
    )
    models, withheld = models_section(results), withheld_section(results)
    warnings, groups = warnings_of_fits(results), None
    if beside and "groups" in results.further:
        comparison = load_comparison(beside / "groups")
        groups = groups_section(comparison, beside / "groups")
        warnings += [
            f"In the comparison: {warning}"
            for warning in comparison.warnings
            if warning not in data.warnings
        ]
    if fits and reason:
        warnings.insert(0, f"The default model has no result, so an analysis stands in. {reason}")
    evidence: list[Block | None]
    sections: list[Section | None]
    if answer and answer.comparison:
        comparison = answer.comparison
        sentence, basis = comparison_headline(comparison), comparison_basis(comparison)
        picture, seasons, methods = sections_of_comparison(comparison, results.seasons_folder)
        evidence, sections = (
            [singletons_section(results), models, withheld, classical],
            [seasons, groups, methods],
        )
    elif fits and results.is_led_by_fit:
        (sentence, basis), picture = lead_of(results.lead), best_picture(results)
        if answer and classical:  # A fit by itself has neither these nor a refit.
            basis = " ".join([basis, *describe_singletons(answer)])
        evidence = [
            *by_shapes(results.lead),
            singletons_section(results),
            models,
            withheld,
            classical,
            sensitivity_section(beside) if beside and "sensitivity" in results.further else None,
            checks_section(folder),
            parameters_section(fits),
        ]
        sections = [
            species_section(results),
            sites_section(results),
            covariates_section(results),
            strata_section(beside) if beside and "strata" in results.further else None,
            groups,
            seasons_section(results),
            planning_section(folder),
            methods_section(fits, methods_of_tables(results)),
            priors_section(results.lead),
        ]
    else:
        sentence, basis = "There is no estimate.", reason
        if answer:
            sentence, basis = f"{answer_headline(answer)}.", without_model(answer)
        assert classical is not None
        picture = next(block for block in classical.blocks if isinstance(block, Picture))
        rest = Section(
            classical.title, [block for block in classical.blocks if block is not picture]
        )
        evidence, sections = [withheld, models], [rest, groups]
    trust = trust_section(warnings, [*evidence, notes_section(results)])
    anchor = f"survey-{results.name}" if beside else "survey"
    return Chapter(results.name, data.simulated, sentence, len(warnings), anchor).filled(
        f"{describe_fieldwork(data)}. The data are in {data.source}.",
        basis,
        picture,
        [trust, *filter(None, sections)],
    )
