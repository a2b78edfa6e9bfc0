"""All that `unseen compare --out` writes."""

from pathlib import Path

from unseen.analysis.comparison.comparison import Comparison
from unseen.core.files import write_text
from unseen.present.comparison_sentences import (
    comparison_basis,
    comparison_headline,
    pair_sentences,
    sharing_sentence,
)
from unseen.present.plots.comparison import COMPARISON_PLOTS
from unseen.present.plots.style import save_figure
from unseen.present.report.comparison import comparison_blocks, comparison_methods
from unseen.present.report.page import Chapter, render_page
from unseen.present.report.sections import Items, Paragraph, Section
from unseen.present.report.survey import Lead
from unseen.storage.comparison_files import save_comparison


def save_comparison_results(found: Comparison, folder: Path) -> Path:
    """Write the results, and return the report's path."""
    save_comparison(found, folder)
    for name, plot in COMPARISON_PLOTS.items():
        save_figure(plot(found), folder / name)
    about, alone = found.about, len(found.pairs) == 1
    pairs = (
        Paragraph(sharing_sentence(found, *found.names)) if alone else Items(pair_sentences(found))
    )
    picture, *others = comparison_blocks(found, folder)
    sections = [
        Section(f"Groups, by {about['by']}", [pairs, *others], short="Groups"),
        Section("Methods", comparison_methods(found)),
    ]
    notes = [Section("Notes on the data", [Items(about["notes"])])] * bool(about["notes"])
    lead = Lead(comparison_headline(found), comparison_basis(found))
    heading = about["source"], about["simulated"], lead, picture
    page = render_page([Chapter.of(heading, found.warnings, notes, sections)])
    write_text(page, folder / "report.html")
    return folder / "report.html"
