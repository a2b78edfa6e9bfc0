"""The classical estimates on disk, beside any fits'."""

from collections.abc import Mapping
from pathlib import Path

from unseen.analysis.side_by_side import beside_models
from unseen.classical.analysis import Classical
from unseen.core.files import write_csv
from unseen.engines.fit import Fit
from unseen.report.plots.classical import diversity_plot, estimates_plot, rarefaction_plot
from unseen.report.plots.style import save_figure
from unseen.storage.classical_files import save_classical


def save_classical_results(result: Classical, fits: Mapping[str, Fit], folder: Path) -> None:
    """Write the tables and figures of `result` to `folder`, beside those of named `fits`."""
    comparison = beside_models(result, fits)
    save_classical(result, folder)
    write_csv(comparison, folder / "comparison.csv")
    save_figure(estimates_plot(result, comparison), folder / "estimates")
    save_figure(rarefaction_plot(result), folder / "rarefaction")
    save_figure(diversity_plot(result), folder / "diversity")
