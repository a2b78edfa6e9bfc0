"""The page, and the order of its sections."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import jinja2

from unseen import __version__
from unseen.present.report.checks import checks_section
from unseen.present.report.classical import classical_section
from unseen.present.report.comparison import groups_section
from unseen.present.report.covariates import covariates_section
from unseen.present.report.experiment import experiment_section
from unseen.present.report.methods import methods_of_tables, methods_section
from unseen.present.report.models import models_section, parameters_section
from unseen.present.report.planning import planning_section
from unseen.present.report.regions import sensitivity_section, strata_section
from unseen.present.report.seasons import seasons_section
from unseen.present.report.sections import Block, Section, part_warnings
from unseen.present.report.species import sites_section, species_section
from unseen.present.report.survey import Lead, SurveyResults, answer, best_picture, by_shapes
from unseen.present.report.trust import notes_section, trust_section, warnings_of_fits
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey


class Chapter(NamedTuple):
    """One survey's part of the page."""

    name: str
    simulated: bool
    answer: Lead
    picture: Block
    warnings: int
    sections: Sequence[Block]

    @classmethod
    def of(
        cls,
        heading: tuple[str, bool, Lead, Block],
        warnings: Sequence[str],
        evidence: Sequence[Block | None],
        sections: Sequence[Block | None],
        said: Sequence[str] = (),
    ) -> "Chapter":
        """Every warning goes before the `evidence` on trust, unless it is among those `said`."""
        (evidence, doubts), (kept, more) = part_warnings(evidence), part_warnings(sections)
        every = {*warnings, *(others := [text for text in (*more, *doubts) if text not in said])}
        return cls(*heading, len(every), [trust_section([*warnings, *others], evidence), *kept])


def survey_chapters(
    results: Path, analyses: Mapping[str, Sequence[str]], compared: Sequence[str] = ()
) -> list[Chapter]:
    """For these surveys, each with the names of its analyses."""
    return [
        survey_chapter(_load(results / name, own), name in compared)
        for name, own in analyses.items()
    ]


def project_page(results: Path, chapters: Sequence[Chapter]) -> str:
    return render_page(chapters, [own for own in [experiment_section(results)] if own])


def render_page(surveys: Sequence[Chapter], others: Sequence[Section] = ()) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: files("unseen.present.report").joinpath(name).read_text(encoding="utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["runs"] = lambda blocks: [
        (kind.__name__, list(run)) for kind, run in groupby(blocks, type)
    ]
    return environment.get_template("page.html").render(
        surveys=surveys, others=others, version=__version__
    )


def survey_chapter(
    results: SurveyResults, compared: bool = False, met: Sequence[str] = ()
) -> Chapter:
    """`met` are the codes of the leading fit's warnings that the rest of the chapter answers."""
    fits, folder = results.fits, results.folder
    evidence = [
        *by_shapes(results.lead),
        models_section(results),
        classical_section(folder),
        sensitivity_section(folder),
        checks_section(folder),
        parameters_section(fits),
        notes_section(results),
    ]
    sections = [
        species_section(results),
        sites_section(results),
        covariates_section(results),
        strata_section(folder),
        groups_section(folder / "groups") if compared else None,
        seasons_section(results),
        planning_section(folder),
        methods_section(fits, methods_of_tables(results)),
    ]
    heading = results.name, results.lead.survey.simulated, answer(fits), best_picture(results)
    said = [text for fit in fits.values() for text in fit.warnings]
    return Chapter.of(heading, warnings_of_fits(results, met), evidence, sections, said)


def _load(folder: Path, analyses: Sequence[str]) -> SurveyResults:
    survey, homes = (
        load_survey(folder / "detections.nc"),
        {name: folder / name for name in analyses},
    )
    fits = {name: load_fit(home, survey) for name, home in homes.items()}
    return SurveyResults(folder.name, folder, fits, homes, f"results/{folder.name}/")
