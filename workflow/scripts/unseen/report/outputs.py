"""The one list of what a fit gives: each output's tables and figures, and what it needs of a fit.

The commands, the Python functions and the workflow's rules all go by it. The rules read it before
any job starts, so the analyses and the plots are imported only when they are used.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from unseen.core.coded_warnings import warnings_json
from unseen.core.files import write_csv, write_json
from unseen.core.words import file_name
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.report.plots import captions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from unseen.engines.fit import Fit

Computed = tuple[Any, Sequence[str]]


class Output(ABC):
    """Tables that are computed together, and their figures.

    Attributes
    ----------
    tables, figures
        The names of the tables, and each figure's caption by its name.
    of_sites
        Those of both that are about single sites, and so come from any second fit.
    about
        A JSON file that goes with the tables, if there is one.
    """

    tables: ClassVar[tuple[str, ...]]
    figures: ClassVar[Mapping[str, str]]
    of_sites: ClassVar[tuple[str, ...]] = ()
    about: ClassVar[tuple[str, ...]] = ()

    @property
    def files(self) -> list[str]:
        """The names of all its files but the figures."""
        return [*(f"{name}.csv" for name in self.tables), *self.about]

    def applies(self, options: FitOptions) -> bool:
        """Whether a fit with these `options` has it."""
        return True

    @abstractmethod
    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        """An object with each table as an attribute, and any notes.

        All are from `fit` unless `with_sites`, which takes `of_sites` from the fit that suits them.
        """

    @abstractmethod
    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        """One of its figures, from the `tables` that `compute` gave."""

    def further_figures(self, fit: "Fit") -> dict[str, str]:
        """Those that only some fits have: by each one's name, the name of its file."""
        return {}

    def save_about(self, tables: Any, folder: Path) -> None:  # noqa: B027
        """Write the JSON file, if there is one."""

    def save_figures(self, fit: "Fit", tables: Any, folder: Path) -> None:
        """Write every figure of `fit` and its `tables` to figures/ in `folder`."""
        from unseen.report.plots.style import save_figure

        files = {name: name for name in self._had_by(fit, self.figures)} | self.further_figures(fit)
        for name, file in files.items():
            save_figure(self.draw(fit, tables, name), folder / "figures" / file)

    def save(self, fit: "Fit", options: DerivedOptions, folder: Path) -> Computed:
        """Write its tables and figures.

        Parameters
        ----------
        fit, options
            The fit, and the options of its tables.
        folder
            Where they go.

        Returns
        -------
        tables, notes
            As from `compute`, with only the notes that the fit's warnings don't have.
        """
        tables, notes = self.compute(fit, options, with_sites=True)
        for name in self._had_by(fit, self.tables):
            write_csv(getattr(tables, name), folder / f"{name}.csv")
        self.save_about(tables, folder)
        self.save_figures(fit, tables, folder)
        return tables, [note for note in notes if note not in fit.warnings]

    def _had_by(self, fit: "Fit", names: Iterable[str]) -> list[str]:
        """Where only its second fit has this output, `fit` has only what is about single sites."""
        return [name for name in names if self.applies(fit.options) or name in self.of_sites]


class _SitesAndSpecies(Output):
    tables = "site_richness", "similarity", "species", "presence", "accumulation"
    figures, about = captions.SURVEY_FIGURES, ("derived.json",)
    of_sites = "site_richness", "similarity", "presence"

    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        from unseen.analysis.derived.quantities import derive
        from unseen.analysis.site_fit import derive_with_sites

        derived = derive_with_sites(fit, options) if with_sites else derive(fit, options)
        return derived, derived.notes

    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        from unseen.report.plots.gallery import fit_figure

        return fit_figure(fit, tables, name)

    def save_about(self, tables: Any, folder: Path) -> None:
        from unseen.storage.derived_files import save_about

        save_about(tables, folder)


class _Covariates(Output):
    tables = "slopes", "random_effects", "responses", "predicted_richness", "predicted_occupancy"
    figures, about = captions.COVARIATE_FIGURES, ("covariates.json",)
    of_sites = "predicted_richness", "predicted_occupancy", "map"

    def applies(self, options: FitOptions) -> bool:
        return options.predicts

    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        from unseen.analysis.covariates.tables import covariate_tables, covariate_tables_with_sites
        from unseen.analysis.site_fit import second_fit

        if with_sites:
            tables = covariate_tables_with_sites(fit, second_fit(fit) if fit.refits else fit)
        else:
            tables = covariate_tables(fit)
        return tables, tables.warnings

    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        from unseen.report.plots.covariates import covariate_figure
        from unseen.report.plots.slopes import slope_forest

        own = (slope for slope in fit.model.design.slopes if slope.name == name)
        if (slope := next(own, None)) and len(tables.slopes):
            return slope_forest(fit, tables.slopes, slope)
        return covariate_figure(fit, tables, name)

    def further_figures(self, fit: "Fit") -> dict[str, str]:
        return {
            slope.name: f"slopes/{file_name(f'{slope.process} {slope.term}', number)}"
            for number, slope in enumerate(fit.model.design.slopes, 1)
            if slope.own
        }

    def save_about(self, tables: Any, folder: Path) -> None:
        about = {"axes": tables.axes, "fits": tables.fits, **warnings_json(tables.warnings)}
        write_json(about, folder / "covariates.json")


class _SiteEffects(Output):
    tables = of_sites = ("site_effects",)
    figures = captions.SITE_EFFECT_FIGURES

    def applies(self, options: FitOptions) -> bool:
        return options.has_site_effects

    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        from unseen.analysis.site_effects import site_effects
        from unseen.analysis.site_fit import second_fit

        return site_effects((second_fit(fit) or fit) if with_sites else fit), ()

    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        from unseen.report.plots.maps import site_effects_map

        return site_effects_map(tables, fit.survey.simulated)


class _Correlations(Output):
    tables, figures = ("correlations",), captions.FACTOR_FIGURES

    def applies(self, options: FitOptions) -> bool:
        return bool(options.factors)

    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        from unseen.analysis.correlations import species_correlations

        return species_correlations(fit), ()

    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        from unseen.report.plots.correlations import correlations_plot

        return correlations_plot(tables.correlations, fit.survey)


class _Seasons(Output):
    tables = "seasons", "species_seasons", "species_trends"
    figures = captions.SEASON_FIGURES

    def applies(self, options: FitOptions) -> bool:
        return options.preset.seasonal

    def compute(self, fit: "Fit", options: DerivedOptions, with_sites: bool = False) -> Computed:
        from unseen.analysis.seasons.tables import season_tables

        return season_tables(fit), ()

    def draw(self, fit: "Fit", tables: Any, name: str) -> "Figure":
        from unseen.report.plots.seasons import seasons_plot, species_trends_plot

        return (seasons_plot if name == "seasons" else species_trends_plot)(fit, tables)


# The first makes any second fit, which the others may then need.
OUTPUTS: dict[str, Output] = {
    "derived": _SitesAndSpecies(),
    "covariates": _Covariates(),
    "site_effects": _SiteEffects(),
    "correlations": _Correlations(),
    "seasons": _Seasons(),
}
