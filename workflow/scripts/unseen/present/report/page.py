"""The page, and the order of its sections."""

from collections.abc import Callable, Mapping, Sequence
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
from unseen.present.report.methods import methods_section
from unseen.present.report.planning import planning_section
from unseen.present.report.regions import sensitivity_section, strata_section
from unseen.present.report.sections import Section
from unseen.present.report.survey import (
    Lead,
    SurveyResults,
    answer,
    figures_section,
    is_derived,
    models_section,
    shapes_section,
    warnings_section,
)
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

# Each reads its own result files from a folder, and gives None if it has nothing to say.
SectionMaker = Callable[[Path], Section | None]

# These are given results/<survey>, and stand between a survey's figures and its methods.
SURVEY_SECTIONS: list[SectionMaker] = [
    checks_section,
    strata_section,
    sensitivity_section,
    classical_section,
    planning_section,
]

# These are given results, and follow the surveys.
PROJECT_SECTIONS: list[SectionMaker] = [
    experiment_section,
]


class Chapter(NamedTuple):
    """One survey's part of the page."""

    name: str
    simulated: bool
    answer: Lead
    sections: Sequence[Section]


def report_page(
    results: Path, analyses: Mapping[str, Sequence[str]], compared: Sequence[str] = ()
) -> str:
    """The HTML of the report on these surveys, each with the names of its analyses."""
    parts = [
        survey_chapter(_load(results / name, own), name in compared)
        for name, own in analyses.items()
    ]
    return render_page(parts, [section for make in PROJECT_SECTIONS if (section := make(results))])


def render_page(surveys: Sequence[Chapter], others: Sequence[Section] = ()) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["runs"] = lambda blocks: [
        (kind.__name__, list(run)) for kind, run in groupby(blocks, type)
    ]
    template = files("unseen.present.report").joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template)
    return page.render(surveys=surveys, others=others, version=__version__)


def survey_chapter(results: SurveyResults, compared: bool = False) -> Chapter:
    fits = results.fits
    sections = [
        groups_section(results.folder / "groups") if compared else None,
        shapes_section(fits),
        models_section(fits),
        figures_section(results),
        warnings_section(results),
        covariates_section(results),
        *(make(results.folder) for make in SURVEY_SECTIONS),
        methods_section(fits, is_derived(results)),
    ]
    simulated = next(iter(fits.values())).survey.simulated
    return Chapter(
        results.name, simulated, answer(fits), [section for section in sections if section]
    )


def _load(folder: Path, analyses: Sequence[str]) -> SurveyResults:
    survey, homes = (
        load_survey(folder / "detections.nc"),
        {name: folder / name for name in analyses},
    )
    fits = {name: load_fit(home, survey) for name, home in homes.items()}
    return SurveyResults(folder.name, folder, fits, homes, f"results/{folder.name}/")
