"""The tables and figures of one fit."""

from pathlib import Path

from unseen.analysis.covariates.tables import covariate_tables_with_sites
from unseen.analysis.seasons.tables import season_tables
from unseen.analysis.site_effects import site_effects
from unseen.analysis.site_fit import derive_with_sites, second_fit
from unseen.core.files import write_csv
from unseen.inference.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.present.plots.covariates import save_covariate_figures
from unseen.present.plots.gallery import fit_figures
from unseen.present.plots.maps import site_effects_map
from unseen.present.plots.seasons import SEASON_PLOTS
from unseen.present.plots.style import save_figure
from unseen.storage.covariate_files import save_covariate_tables
from unseen.storage.derived_files import save_derived


def save_tables_and_figures(fit: Fit, options: DerivedOptions, folder: Path) -> tuple[str, ...]:
    """Write all that its model gives, and return the notes on the tables."""
    derived, notes = derive_with_sites(fit, options), list[str]()
    save_derived(derived, folder)
    for name, figure in fit_figures(fit, derived):
        save_figure(figure, folder / "figures" / name)
    of_sites = second_fit(fit) or fit
    if of_sites.options.predicts:
        notes = save_covariates(fit, folder)
    if of_sites.model.has_site_effects:
        save_site_effects(of_sites, folder)
    if fit.model.seasons:
        save_seasons(fit, folder)
    return (*derived.notes, *notes)


def save_covariates(fit: Fit, folder: Path) -> list[str]:
    """Returns what the tables add to the fit's warnings."""
    tables = covariate_tables_with_sites(fit, second_fit(fit) if fit.refits else fit)
    save_covariate_tables(tables, folder)
    save_covariate_figures(tables, fit.survey.simulated, folder / "figures")
    return [text for text in tables.warnings if text not in fit.warnings]


def save_site_effects(fit: Fit, folder: Path) -> None:
    effects = site_effects(fit)
    write_csv(effects.table, folder / "site_effects.csv")
    save_figure(site_effects_map(effects, fit.survey.simulated), folder / "figures/site_effects")


def save_seasons(fit: Fit, folder: Path) -> None:
    tables = season_tables(fit)
    for name, table in tables._asdict().items():
        write_csv(table, folder / f"{name}.csv")
    for name, plot in SEASON_PLOTS.items():
        save_figure(plot(fit, tables), folder / "figures" / name)
