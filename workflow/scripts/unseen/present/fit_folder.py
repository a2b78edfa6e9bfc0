"""Everything that one fit leaves in a folder."""

from itertools import product
from pathlib import Path

from unseen.analysis.covariates.tables import covariate_tables
from unseen.analysis.derived.quantities import derive_what_can_be
from unseen.core.files import StrPath
from unseen.inference.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.present.plots.captions import COVARIATE_FIGURES
from unseen.present.plots.covariates import save_covariate_figures
from unseen.present.plots.gallery import fit_figures
from unseen.present.plots.richness import richness_plot
from unseen.present.plots.style import save_figure
from unseen.storage.covariate_files import remove_covariate_tables, save_covariate_tables
from unseen.storage.derived_files import save_derived
from unseen.storage.fit_file import save_fit


def save_results(fit: Fit, options: DerivedOptions, folder: StrPath) -> tuple[str, ...]:
    """Write the fit, its derived tables and its figures, and return the notes on the tables."""
    derived = derive_what_can_be(fit, options)
    save_fit(fit, folder)
    save_derived(derived, folder)
    save_figure(richness_plot({fit.options.model: fit}), Path(folder, "richness"))
    for name, figure in fit_figures(fit, derived):
        save_figure(figure, Path(folder, "figures", name))
    if not fit.model.design.slopes:
        remove_covariate_tables(folder)
        for name, kind in product(COVARIATE_FIGURES, ("png", "pdf")):
            Path(folder, "figures", f"{name}.{kind}").unlink(missing_ok=True)
        return derived.notes
    tables = covariate_tables(fit)
    save_covariate_tables(tables, folder)
    save_covariate_figures(tables, fit.survey.simulated, Path(folder, "figures"))
    return (*derived.notes, *(text for text in tables.warnings if text not in fit.warnings))
