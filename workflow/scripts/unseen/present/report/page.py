"""The page, and the order of its sections."""

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from itertools import groupby
from pathlib import Path

import jinja2

from unseen import __version__
from unseen.present.report.checks import checks_section
from unseen.present.report.classical import classical_section
from unseen.present.report.covariates import covariates_section
from unseen.present.report.experiment import experiment_section
from unseen.present.report.methods import methods_section
from unseen.present.report.planning import planning_section
from unseen.present.report.regions import sensitivity_section, strata_section
from unseen.present.report.sections import Section
from unseen.present.report.survey import (
    answer,
    figures_section,
    is_derived,
    models_section,
    warnings_section,
)
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

# Each reads its own result files from a folder, and gives None if it has nothing to say.
SectionMaker = Callable[[Path], Section | None]

# These are given results/<survey>, and stand between a survey's figures and its methods.
SURVEY_SECTIONS: list[SectionMaker] = [
    covariates_section,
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


def report_page(results: Path, analyses: Mapping[str, Sequence[str]]) -> str:
    """The HTML of the report on these surveys, each with the names of its analyses."""
    surveys = [_survey_part(results / name, own) for name, own in analyses.items()]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["runs"] = lambda blocks: [
        (kind.__name__, list(run)) for kind, run in groupby(blocks, type)
    ]
    template = files("unseen.present.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        surveys=surveys,
        others=[section for make in PROJECT_SECTIONS if (section := make(results))],
        version=__version__,
    )


def _survey_part(folder: Path, analyses: Sequence[str]) -> dict[str, object]:
    survey = load_survey(folder / "detections.nc")
    fits = {name: load_fit(folder / name, survey) for name in analyses}
    sections = [
        models_section(fits),
        figures_section(folder, fits),
        warnings_section(folder, fits),
        *(make(folder) for make in SURVEY_SECTIONS),
        methods_section(fits, is_derived(folder, fits)),
    ]
    return {
        "name": folder.name,
        "simulated": survey.simulated,
        "answer": answer(fits),
        "sections": [section for section in sections if section],
    }
