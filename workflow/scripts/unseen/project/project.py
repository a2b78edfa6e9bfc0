"""The surveys of a project, and the fits that each is to get."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from unseen.core.errors import InputError
from unseen.model.covariates.formula import find_column, read_formula
from unseen.options.base import Options
from unseen.options.fit import FitOptions
from unseen.options.predict import PredictOptions
from unseen.options.report import ReportOptions
from unseen.project.analyses import Incomplete, Layer, combine, method_of, preset_of, takes
from unseen.project.config import Config, check_config
from unseen.project.published import PUBLISHED
from unseen.project.sheet import Row, read_sheet

_OF_COMPARISONS = ("occupancy", "detection", "species_slopes", "baseline", "missing")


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

    def answer_settings(self, survey: str) -> Layer:
        """The same for a survey's answer. They are checked in its job."""
        row = self.surveys[survey]
        return combine(row.answer, self.config.defaults, row.fit)

    def compare_settings(self, survey: str) -> Layer:
        """The config's section, with what the survey's row says of its data."""
        row, given = self.surveys[survey], self.sections["compare"].changed()
        if (self.config.defaults | row.fit).get("pool_seasons"):
            given["pool_seasons"] = True
        of_row = {key: row.fit[key] for key in row.fit if key in _OF_COMPARISONS}
        formulas = (read_formula(of_row[key], key) for key in of_row.keys() & _OF_COMPARISONS[:2])
        # Formulas that name the groups are for the answer alone.
        if not any(find_column(row.by or "", formula.columns) for formula in formulas):
            given |= of_row
        if given.get("abundance") or row.counts.get("abundance"):
            return {key: given[key] for key in ("within", "seed") if key in given} | {
                "abundance": True
            }
        return given

    def repeats_answer(self, survey: str, analysis: str) -> bool:
        """Whether an analysis has the answer's options, and so may be the same fit."""
        each = self.fit_settings(survey, analysis), self.answer_settings(survey)
        of_analysis, answer = (
            {"model": Incomplete(**layer).chosen_model} | layer for layer in each
        )
        return of_analysis == answer

    def shared_options(self, survey: str, analysis: str) -> list[str]:
        """The names of those of a fit's options that its analysis doesn't set itself."""
        shared = self.fit_settings(survey, analysis).keys() - self.config.analyses[analysis].keys()
        return [*sorted(shared), "species_list", "traits"]

    def classical_settings(self, survey: str) -> Layer:
        """The config's section, with the answer's seed unless it has its own."""
        seed = self.answer_settings(survey).get("seed")
        return {"seed": seed} | self.sections["classical"].changed()

    def plan_settings(self, survey: str) -> Layer:
        """The config's section, with any costs and targets of the survey's own."""
        return self.surveys[survey].further.get("planning", self.sections["planning"].changed())

    def report_settings(self, survey: str) -> Layer:
        """The config's title and author, unless the survey has its own."""
        shared = ReportOptions.pick(self.sections["report"].changed()).changed()
        return shared | self.surveys[survey].further.get("report", {})

    def prediction(self, survey: str) -> PredictOptions:
        return PredictOptions(**self.surveys[survey].further.get("predict", {}))

    def predicting_fits(self, survey: str) -> list[str]:
        """The analyses that predict where a survey's row says. A blank name is its answer."""
        fits = {"": self.answer_settings(survey)} | self.all_fit_settings(survey)
        return [
            name
            for name, fit in fits.items()
            if self.prediction(survey).at and fit.keys() & {"occupancy", "spatial"}
        ]

    def all_fit_settings(self, survey: str) -> dict[str, Layer]:
        """`fit_settings` of each of a survey's analyses, by its name."""
        return {name: self.fit_settings(survey, name) for name in self.surveys[survey].analyses}

    def column_settings(self, survey: str) -> list[Layer]:
        """The options that name columns, of each of a survey's fits that has any."""
        fits = self.answer_settings(survey), *self.all_fit_settings(survey).values()
        names = "occupancy", "detection", "spatial", "map"
        return [used for fit in fits if (used := {key: fit[key] for key in names if key in fit})]

    def finite_settings(self, survey: str) -> dict[str, Layer]:
        """`fit_settings` of each analysis that counts the species of a region, by its name."""
        fits = self.all_fit_settings(survey)
        return {name: fit for name, fit in fits.items() if preset_of(fit).conditional}

    def stratified_analysis(self, survey: str) -> str | None:
        """The first finite analysis that has two strata or more."""
        for name, fit in self.finite_settings(survey).items():
            if isinstance(fit["quadrats"], dict) and len(fit["quadrats"]) > 1:
                return name
        return None

    def further_results(self, survey: str) -> list[str]:
        """What a survey gets beside its answer and its analyses."""
        wanted = {
            "groups": self.surveys[survey].by,
            "strata": self.stratified_analysis(survey),
            "sensitivity": self.finite_settings(survey),
        }
        return [name for name in wanted if wanted[name]]

    def taken_names(self, survey: str) -> list[str]:
        """The folders that an answer would write to, if other rules didn't."""
        names = *self.surveys[survey].analyses, *self.further_results(survey)
        return [name for name in names if name.casefold() in ("groups", "site-effects")]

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
    for name, row in rows.items():
        if project.prediction(name).at and not project.predicting_fits(name):
            problem = "No fit of this survey has a formula for occupancy. Give one, or empty at."
            raise InputError(problem, row.source, row.place)
        _check_every_option_is_used(row, config)
    return project


def _check_every_option_is_used(row: Row, config: Config) -> None:
    """A region's size that no model takes would leave its author believing that it was used."""
    for name in row.fit:
        layers = row.answer, *(config.analyses[analysis] for analysis in row.analyses)
        if not any(takes(layer, name) for layer in layers):
            raise InputError(
                f"None of this survey's analyses ({', '.join(row.analyses)}) takes {name}. Name "
                "one that does in the column 'analyses', or empty the cell.",
                row.source,
                row.place,
            )
