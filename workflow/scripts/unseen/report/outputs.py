"""The one list of what a fit gives: each output's tables and figures, and what it needs of a fit.

The commands, the Python functions and the workflow's rules all go by it. The rules read it before
any job starts, so the analyses and the plots are imported only when they are used.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from unseen.core.files import write_csv
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.report.plots import captions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from unseen.engines.fit import Fit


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
        """All but the figures."""
        return [*(f"{name}.csv" for name in self.tables), *self.about]

    @abstractmethod
    def applies(self, options: FitOptions) -> bool:
        """Whether a fit with these options has it."""

    @abstractmethod
    def compute(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        """From this fit alone: an object with each table as an attribute, and any notes."""

    def compute_with_sites(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        """The same, with `of_sites` from the fit that suits them."""
        return self.compute(fit, options)

    @abstractmethod
    def draw(self, fit: "Fit", computed: Any) -> Iterator[tuple[str, "Figure"]]:
        """Each figure in turn, with its name."""

    def save_tables(self, computed: Any, folder: Path) -> None:
        for name in self.tables:
            write_csv(getattr(computed, name), folder / f"{name}.csv")

    def save(self, fit: "Fit", options: DerivedOptions, folder: Path) -> Sequence[str]:
        """Write its tables and figures. Returns the notes that the fit's warnings don't have."""
        from unseen.report.plots.style import save_figure

        computed, notes = self.compute_with_sites(fit, options)
        self.save_tables(computed, folder)
        for name, figure in self.draw(fit, computed):
            save_figure(figure, folder / "figures" / name)
        return [note for note in notes if note not in fit.warnings]


class _SitesAndSpecies(Output):
    tables = "site_richness", "similarity", "species", "presence", "accumulation"
    figures, about = captions.SURVEY_FIGURES, ("derived.json",)
    of_sites = "site_richness", "similarity", "presence"

    def applies(self, options: FitOptions) -> bool:
        return True

    def compute(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.derived.quantities import derive

        return (derived := derive(fit, options)), derived.notes

    def compute_with_sites(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.site_fit import derive_with_sites

        return (derived := derive_with_sites(fit, options)), derived.notes

    def draw(self, fit: "Fit", computed: Any) -> Iterator[tuple[str, "Figure"]]:
        from unseen.report.plots.gallery import fit_figures

        return fit_figures(fit, computed)

    def save_tables(self, computed: Any, folder: Path) -> None:
        from unseen.storage.derived_files import save_derived

        save_derived(computed, folder)


class _Covariates(Output):
    tables = "slopes", "responses", "predicted_richness", "predicted_occupancy"
    figures, about = captions.COVARIATE_FIGURES, ("covariates.json",)
    of_sites = "predicted_richness", "predicted_occupancy", "map"

    def applies(self, options: FitOptions) -> bool:
        return options.predicts

    def compute(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.covariates.tables import covariate_tables

        return (tables := covariate_tables(fit)), tables.warnings

    def compute_with_sites(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.covariates.tables import covariate_tables_with_sites
        from unseen.analysis.site_fit import second_fit

        tables = covariate_tables_with_sites(fit, second_fit(fit) if fit.refits else fit)
        return tables, tables.warnings

    def draw(self, fit: "Fit", computed: Any) -> Iterator[tuple[str, "Figure"]]:
        from unseen.report.plots.covariates import covariate_figure

        return (
            (name, covariate_figure(computed, fit.survey.simulated, name)) for name in self.figures
        )

    def save_tables(self, computed: Any, folder: Path) -> None:
        from unseen.storage.covariate_files import save_covariate_tables

        save_covariate_tables(computed, folder)


class _SiteEffects(Output):
    tables = of_sites = ("site_effects",)
    figures = captions.SITE_EFFECT_FIGURES

    def applies(self, options: FitOptions) -> bool:
        return options.has_site_effects

    def compute(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.site_effects import site_effects

        return site_effects(fit), ()

    def compute_with_sites(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.site_fit import second_fit

        return self.compute(second_fit(fit) or fit, options)

    def draw(self, fit: "Fit", computed: Any) -> Iterator[tuple[str, "Figure"]]:
        from unseen.report.plots.maps import site_effects_map

        yield "site_effects", site_effects_map(computed, fit.survey.simulated)


class _Seasons(Output):
    tables = "seasons", "species_seasons", "species_trends"
    figures = captions.SEASON_FIGURES

    def applies(self, options: FitOptions) -> bool:
        return options.preset.seasonal

    def compute(self, fit: "Fit", options: DerivedOptions) -> tuple[Any, Sequence[str]]:
        from unseen.analysis.seasons.tables import season_tables

        return season_tables(fit), ()

    def draw(self, fit: "Fit", computed: Any) -> Iterator[tuple[str, "Figure"]]:
        from unseen.report.plots.seasons import SEASON_PLOTS

        return ((name, plot(fit, computed)) for name, plot in SEASON_PLOTS.items())


# The first makes any second fit, which the others may then need.
OUTPUTS: dict[str, Output] = {
    "derived": _SitesAndSpecies(),
    "covariates": _Covariates(),
    "site_effects": _SiteEffects(),
    "seasons": _Seasons(),
}
