"""The figures and the report of a comparison."""

from pathlib import Path

from unseen.analysis.comparison.comparison import Comparison
from unseen.core.files import write_text
from unseen.options.report import ReportOptions
from unseen.report.html.chapters import comparison_chapter
from unseen.report.html.page import render_page
from unseen.report.plots.comparison import COMPARISON_PLOTS
from unseen.report.plots.style import save_figure


def save_comparison_figures(comparison: Comparison, folder: Path) -> None:
    """Write the figures of `comparison` to `folder`."""
    for name, plot in COMPARISON_PLOTS.items():
        save_figure(plot(comparison), folder / name)


def save_comparison_report(comparison: Comparison, folder: Path, options: ReportOptions) -> None:
    """Write the figures of `comparison`, and its report.html with these `options`, to `folder`."""
    save_comparison_figures(comparison, folder)
    write_text(
        render_page([comparison_chapter(comparison, folder)], options), folder / "report.html"
    )
