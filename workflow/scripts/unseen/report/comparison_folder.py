"""The figures and the report of a comparison."""

from pathlib import Path

from unseen.analysis.comparison.comparison import Comparison
from unseen.core.files import write_text
from unseen.report.html.chapters import comparison_chapter
from unseen.report.html.page import render_page
from unseen.report.plots.comparison import COMPARISON_PLOTS
from unseen.report.plots.style import save_figure


def save_comparison_figures(found: Comparison, folder: Path) -> None:
    for name, plot in COMPARISON_PLOTS.items():
        save_figure(plot(found), folder / name)


def save_comparison_report(found: Comparison, folder: Path) -> None:
    save_comparison_figures(found, folder)
    write_text(render_page([comparison_chapter(found, folder)]), folder / "report.html")
