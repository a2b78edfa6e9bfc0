"""The tables and figures of site effects and of seasons."""

from pathlib import Path

from unseen.analysis.seasons.tables import season_tables
from unseen.analysis.site_effects import site_effects
from unseen.core.files import write_csv
from unseen.inference.fit import Fit
from unseen.present.plots.maps import site_effects_map
from unseen.present.plots.seasons import SEASON_PLOTS
from unseen.present.plots.style import save_figure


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
