"""Everything that one fit leaves in a folder."""

from pathlib import Path

from unseen.analysis.covariates.tables import covariate_tables
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.analysis.seasons.tables import SeasonTables
from unseen.core.estimate import SUMMARY
from unseen.core.files import StrPath
from unseen.inference.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.present.plots.captions import COVARIATE_FIGURES, SEASON_FIGURES
from unseen.present.plots.covariates import save_covariate_figures
from unseen.present.plots.gallery import fit_figures
from unseen.present.plots.richness import richness_plot
from unseen.present.plots.style import save_figure
from unseen.present.shared_folder import save_seasons, save_site_effects
from unseen.storage.covariate_files import COVARIATE_FILES, save_covariate_tables
from unseen.storage.derived_files import save_derived
from unseen.storage.fit_file import save_fit


def save_results(
    fit: Fit, options: DerivedOptions, folder: StrPath, of_sites: Fit | None = None
) -> tuple[str, ...]:
    """Write the fit, its derived tables and its figures, and return the notes on the tables.

    The tables come from `of_sites` if that is given.
    """
    of_sites, folder = of_sites or fit, Path(folder)
    derived, notes = derive_what_can_be(of_sites, options), []
    save_fit(fit, folder)
    save_derived(derived, folder)
    save_figure(richness_plot({fit.options.model: fit}), folder / "richness")
    for name, figure in fit_figures(fit, derived):
        save_figure(figure, folder / "figures" / name)
    _remove_stale(folder, of_sites)
    if of_sites.options.predicts:
        tables = covariate_tables(of_sites)
        save_covariate_tables(tables, folder)
        save_covariate_figures(tables, fit.survey.simulated, folder / "figures")
        notes = [text for text in tables.warnings if text not in fit.warnings]
    if of_sites.model.has_site_effects:
        save_site_effects(of_sites, folder)
    if fit.model.seasons:
        save_seasons(fit, folder)
    return (*derived.notes, *notes)


def _remove_stale(folder: Path, fit: Fit) -> None:
    """An earlier fit's files would pass for this one's. A user's file of the same name stays."""
    for wanted, tables, figures in (
        (fit.options.predicts, COVARIATE_FILES, COVARIATE_FIGURES),
        (fit.model.has_site_effects, ["site_effects.csv"], ["site_effects"]),
        (fit.model.seasons, [f"{name}.csv" for name in SeasonTables._fields], SEASON_FIGURES),
    ):
        drawn = [
            folder / "figures" / f"{name}.{kind}" for name in figures for kind in ("png", "pdf")
        ]
        if not wanted and (drawn[0].exists() or any(_is_our_table(folder / n) for n in tables)):
            for path in (*(folder / name for name in tables), *drawn):
                path.unlink(missing_ok=True)


def _is_our_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return ",".join(SUMMARY).encode() in file.readline(1000)
