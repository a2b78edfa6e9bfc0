"""The page, and the chapters that it is made of."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import jinja2

from unseen import __version__
from unseen.options.report import ReportOptions
from unseen.report.html.sections import Block, Section

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("unseen.report", "html"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["runs"] = lambda blocks: [
    (kind.__name__, list(run)) for kind, run in groupby(blocks, type)
]


class Chapter(NamedTuple):
    """One survey's part of the page, as HTML, and what the page's index says of it."""

    name: str
    simulated: bool
    sentence: str
    warnings: int
    anchor: str
    html: str = ""

    def filled(
        self, fieldwork: str, basis: str, picture: Block, sections: Sequence[Section]
    ) -> "Chapter":
        """The same chapter, with the HTML of what its answer rests on and of its sections."""
        article = _TEMPLATES.get_template("blocks.html").module.article  # type: ignore[attr-defined]
        return self._replace(html=str(article(self, fieldwork, basis, picture, sections)))


def render_page(
    surveys: Sequence[Chapter],
    options: ReportOptions,
    before: Sequence[Block] = (),
    after: Sequence[Section] = (),
) -> str:
    """The HTML of a page that `options` head: any blocks `before`, `surveys`, and those `after`."""
    title = options.title or "Species richness"
    parts = {"surveys": surveys, "before": before, "after": after}
    page = _TEMPLATES.get_template("page.html")
    return page.render(title=title, author=options.author, version=__version__, **parts)
