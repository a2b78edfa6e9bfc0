"""The surveys of a project, and the fits that each is to get."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from unseen.core.errors import InputError
from unseen.options.base import Options
from unseen.options.fit import FitOptions
from unseen.project.analyses import Layer, combine, method_of, takes
from unseen.project.config import Config, check_config
from unseen.project.sheet import Row, read_sheet
from unseen.studies.papers.published import PUBLISHED


@dataclass(frozen=True)
class Project:
    """A checked config and survey sheet.

    Attributes
    ----------
    surveys
        The sheet's rows and the published surveys, by name.
    active
        The names of the surveys in the default run.
    """

    config: Config
    surveys: Mapping[str, Row]
    active: tuple[str, ...]

    @property
    def sections(self) -> Mapping[str, Options]:
        return self.config.sections

    def analyses_by(self, method: str) -> list[str]:
        return [name for name, layer in self.config.analyses.items() if method_of(layer) == method]

    def fit_settings(self, survey: str, analysis: str) -> Layer:
        """The options of one fit that differ from their defaults."""
        layers = (self.config.defaults, self.surveys[survey].fit)
        return combine(self.config.analyses[analysis], *layers)

    def fit_options(self, survey: str, analysis: str) -> FitOptions:
        row = self.surveys[survey]
        place = f"{row.place}, analysis '{analysis}'"
        return FitOptions.from_mapping(self.fit_settings(survey, analysis), row.source, place)


def load_project(given: Mapping[Any, Any], source: str) -> Project:
    """Check a config and its sheet, and every fit that they ask for."""
    config = check_config(given, source)
    rows = read_sheet(config)
    published = {
        name: Row(
            table=table.path(),
            read={"visits": table.visits},
            fit={"supercommunity": table.supercommunity},
            analyses=config.default_analyses,
            source=source,
            place=f"the published survey '{name}'",
            sha256=table.sha256,
        )
        for name, table in PUBLISHED.items()
    }
    at_hand = [name for name, row in published.items() if Path(row.table).exists()]
    project = Project(config, rows | published, (*rows, *(at_hand if config.published else ())))
    if not project.active:
        raise InputError(
            "There is no survey here. Add a row with a name and a table.", config.sheet
        )
    for name in project.active:
        for analysis in project.surveys[name].analyses:
            project.fit_options(name, analysis)
    for row in rows.values():
        _check_every_option_is_used(row, config)
    return project


def _check_every_option_is_used(row: Row, config: Config) -> None:
    """A region's size that no model takes would leave its author believing that it was used."""
    for name in row.fit:
        if not any(takes(config.analyses[analysis], name) for analysis in row.analyses):
            raise InputError(
                f"None of this survey's analyses ({', '.join(row.analyses)}) takes {name}. Name "
                "one that does in the column 'analyses', or empty the cell.",
                row.source,
                row.place,
            )
