"""Everything that one fit leaves in a folder."""

from pathlib import Path

from unseen.derived.quantities import derive_what_can_be
from unseen.derived.tables import save_derived
from unseen.files import StrPath
from unseen.fit_file import save_fit
from unseen.fitted import Fit
from unseen.options.derived import DerivedOptions
from unseen.plots.gallery import fit_figures
from unseen.plots.richness import richness_plot
from unseen.plots.style import save_figure


def save_results(fit: Fit, options: DerivedOptions, folder: StrPath) -> tuple[str, ...]:
    """Write the fit, its derived tables and its figures, and return the notes on the tables."""
    derived = derive_what_can_be(fit, options)
    save_fit(fit, folder)
    save_derived(derived, folder)
    save_figure(richness_plot({fit.options.model: fit}), Path(folder, "richness"))
    for name, figure in fit_figures(fit, derived):
        save_figure(figure, Path(folder, "figures", name))
    if not fit.options.has_covariates:
        return derived.notes
    from unseen.covariates.tables import covariate_tables, save_covariate_tables
    from unseen.plots.covariates import save_covariate_figures

    tables = covariate_tables(fit)
    save_covariate_tables(tables, folder)
    save_covariate_figures(tables, fit.survey.simulated, Path(folder, "figures"))
    return (*derived.notes, *(text for text in tables.warnings if text not in fit.warnings))
