"""The look that every figure shares, and how figures are saved.

Decorate a plotting function with `styled`, start it with `new_figure`, and pass any text that
came from a user through `literal`. Nothing here touches pyplot.
"""

import functools
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.core.files import StrPath, write_bytes

# Inches: one column of a journal, and both.
COLUMN, PAGE = 3.35, 6.9

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#1A1A1A", "#767676", "#C6DBEA"
# Its lightness rises steadily, so it survives a greyscale print.
SHADES = "cividis"

_COLOURS = (BLUE, RED, GREEN, INK, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<>P"
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "figure.labelsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
# Without a date, the same figure is the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "png": {"Software": None}}

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def styled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a function in our style, whatever the user's own, and leave theirs as it was."""

    @functools.wraps(function)
    def in_style(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with matplotlib.style.context(["default", _SETTINGS]):
            return function(*args, **kwargs)

    return in_style


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    simulated: bool,
    width: float = COLUMN,
    height: float = 2.5,
    **grid: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    if simulated:
        figure.suptitle("Simulated data", x=0.99, ha="right", size=7, weight="bold", color=RED)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def line_style(index: int) -> dict[str, Any]:
    """The look of one of several lines. It differs by more than colour."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker_style(index: int) -> dict[str, Any]:
    """The look of one of several sets of points. It differs by more than colour."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def legend_above(axes: Axes, columns: int = 3, **settings: Any) -> None:
    """A legend over a panel, where it hides nothing."""
    spacing: dict[str, Any] = {"borderaxespad": 0.2, "columnspacing": 1.2, "handletextpad": 0.4}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, **spacing, **settings)


def whole_ticks(most: int = 6) -> MaxNLocator:
    """Round ticks for an axis of counts."""
    return MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def literal(text: object, longest: int = 32) -> str:
    """A user's text on one line, shortened to fit, and never read as a formula."""
    line = " ".join(str(text).split())
    if len(line) > longest:
        line = f"{line[: longest - 9]}…{line[-8:]}"
    return line.replace("$", r"\$")


@styled
def figure_bytes(figure: Figure, kind: str = "png", dpi: int = 300) -> bytes:
    """The content of a figure's file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box; the tables have the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, dpi=dpi, metadata=_METADATA.get(kind))
    # Laying out again would cost as much as drawing, and would shift the panels slightly.
    figure.set_layout_engine(None)
    return content.getvalue()


def save_figure(figure: Figure, *paths: StrPath) -> None:
    """Write a figure to each path, as its suffix says. A path with none gets a PNG and a PDF."""
    for path in map(Path, paths):
        for target in [path] if path.suffix else map(path.with_suffix, (".png", ".pdf")):
            write_bytes(figure_bytes(figure, target.suffix[1:]), target)
