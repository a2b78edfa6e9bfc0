"""The look that every figure shares, and how figures are saved.

Decorate a plotting function with `styled`, start it with `new_figure`, and pass any text that
came from a user through `literal`. Nothing here touches pyplot.
"""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar
from unicodedata import east_asian_width

import matplotlib.style
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from unseen.core.files import StrPath, write_bytes

# Inches: one column of a journal, and both.
COLUMN, PAGE = 3.35, 6.9

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
INK, GREY, PALE = "#1A1A1A", "#767676", "#C6DBEA"
# Its lightness rises steadily, so it survives a greyscale print.
SHADES = "cividis"

_MOST_SITES, _LONGEST_SITE = 70, 18
_COLOURS = (BLUE, RED, GREEN, INK, "#CC79A7", "#E69F00", "#56B4E9")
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

_Function = TypeVar("_Function", bound=Callable[..., Any])


def styled(function: _Function) -> _Function:
    """Return `function`, made to run in our style and to leave the user's own as it was."""
    return matplotlib.style.context(["default", _SETTINGS])(function)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    simulated: bool,
    width: float = COLUMN,
    height: float = 2.5,
    **grid: Any,
) -> tuple[Figure, list[Axes]]:
    """Start a figure.

    Parameters
    ----------
    rows, columns
        The grid of panels.
    simulated
        Whether to mark the data as simulated.
    width, height
        In inches.
    **grid
        Passed to `Figure.subplots`.

    Returns
    -------
    figure, panels
        The panels are listed row by row.
    """
    figure = Figure(figsize=(width, height), layout="constrained")
    if simulated:
        figure.suptitle("Simulated data", x=0.99, ha="right", size=7, weight="bold", color=RED)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of line number `index`, as keywords for `Axes.plot`."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker_style(index: int) -> dict[str, Any]:
    """The colour and marker of set of points number `index`, as keywords for `Axes.plot`."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def legend_above(axes: Axes, columns: int = 3, **settings: Any) -> None:
    """A legend over a panel, where it hides nothing."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.2,
        columnspacing=1.2,
        handletextpad=0.4,
        **settings,
    )


def legend_below(
    figure: Figure, columns: int, handles: Sequence[Artist] = (), **settings: Any
) -> None:
    """Put a legend with so many `columns` under `figure`, passing on any other `settings`.

    It shows the `handles`, or else whatever has a label in the first panel.
    """
    handles = handles or figure.axes[0].get_legend_handles_labels()[0]
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, **settings)


def band(axes: Axes, x: Any, table: pd.DataFrame, color: str = PALE, **style: Any) -> None:
    """Shade the intervals of a table with the columns `lower` and `upper`."""
    lower, upper = table[["lower", "upper"]].to_numpy(float).T
    axes.fill_between(x, lower, upper, color=color, linewidth=0, **style)


def whole_ticks(axis: Axis, most: int = 6) -> None:
    """Give an axis of counts round ticks."""
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def literal(text: object, longest: int = 32) -> str:
    """A user's `text` on one line, cut to `longest` characters, and never read as a formula."""
    line = " ".join(str(text).split())
    # Capitals, and the letters of East Asian scripts, take more room.
    wide = sum(east_asian_width(letter) == "W" or letter.isupper() for letter in line[:longest])
    longest -= max(wide - 3, 0) // 4
    if len(line) > longest:
        end = min(longest // 3, 8)
        line = f"{line[: longest - end - 1]}…{line[-end:]}"
    return line.replace("$", r"\$")


def name_ticks(
    axis: Axis, positions: Any, names: Iterable[object], longest: int, **style: Any
) -> None:
    """Put a user's names along an axis."""
    axis.set_ticks(positions, [literal(name, longest) for name in names], **style)


def room_for_names(sites: Sequence[str] | pd.Index, height: float) -> dict[str, Any]:
    """The size of a figure of this `height` that also has these `sites` named along its foot."""
    if _are_numbered(sites):
        return {"height": height}
    longest = max(len(literal(name, _LONGEST_SITE)) for name in sites)
    return {"width": COLUMN if len(sites) <= 25 else PAGE, "height": height + 0.045 * longest}


def name_sites(axes: Axes, sites: Sequence[str] | pd.Index, label: str) -> None:
    """Name the `sites` at 1, 2, … along `axes`, or as many as fit, above a `label`."""
    step = math.ceil(len(sites) / _MOST_SITES)
    if _are_numbered(sites):
        whole_ticks(axes.xaxis, 5)
    else:
        positions, size = range(1, len(sites) + 1, step), 7 if len(sites) <= 45 else 5.5
        name_ticks(axes.xaxis, positions, sites[::step], _LONGEST_SITE, rotation=90, size=size)
        label += f" (one in {step} is named)" * (step > 1)
    axes.set_xlabel(label)


def _are_numbered(sites: Sequence[str] | pd.Index) -> bool:
    return all(name == str(number) for number, name in enumerate(sites, 1))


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
    """Write `figure` to each of `paths`, as its suffix says. One with none gets a PNG and a PDF."""
    for path in map(Path, paths):
        for target in [path] if path.suffix else map(path.with_suffix, (".png", ".pdf")):
            write_bytes(figure_bytes(figure, target.suffix[1:]), target)
