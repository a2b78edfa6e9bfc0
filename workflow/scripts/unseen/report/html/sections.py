"""What a report is made of. Text is given plain, and the page escapes it."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from PIL import Image

from unseen.core.estimate import SUMMARY, Estimate
from unseen.report.formatting import with_interval
from unseen.report.plots.captions import (
    COVARIATE_FIGURES,
    FACTOR_FIGURES,
    SEASON_FIGURES,
    SITE_EFFECT_FIGURES,
)

_WIDEST = 1300  # pixels; a journal's column has about 1,000
_PIXELS_A_REM = 45
_COLOURS = 48
_MOST_ROWS = 2000
_CAPTIONS = COVARIATE_FIGURES | SITE_EFFECT_FIGURES | FACTOR_FIGURES | SEASON_FIGURES


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Warnings:
    """A chapter has one such list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Items:
    """A list, such as notes or references."""

    items: Sequence[str]


@dataclass(frozen=True, eq=False)
class Table:
    """A table, less its index. Columns of numbers are rounded, and blanks shown as a dash.

    One with a `search` can be sorted, and filtered by a box with that label.
    """

    table: pd.DataFrame
    caption: str = ""
    search: str = ""

    @property
    def numeric(self) -> list[bool]:
        return [dtype.kind in "iuf" for dtype in self.table.dtypes]

    @property
    def full_caption(self) -> str:
        cut = f" Only the first {_MOST_ROWS:,} of {len(self.table):,} rows are here."
        return self.caption + cut * (len(self.table) > _MOST_ROWS)

    def rows(self) -> list[list[str]]:
        shown = self.table.head(_MOST_ROWS).itertuples(index=False)
        return [[_cell(value) for value in row] for row in shown]


@dataclass(frozen=True)
class Picture:
    """A PNG file. Pictures that follow each other are set side by side."""

    path: Path
    caption: str = ""

    def embedded(self) -> tuple[str, int]:
        """A light copy as an address that holds it, and its width in rem if over a column."""
        with Image.open(self.path) as full:
            wide, content = full.width > _WIDEST, io.BytesIO()
            share, width = 0.6 if wide else 0.72, wide * round(full.width / _PIXELS_A_REM)
            size = round(share * full.width), round(share * full.height)
            small = full.convert("RGB").resize(size, Image.Resampling.HAMMING)
        # Bright pixels are made white, since a colour's mean would tint the background.
        small = small.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
        small.putpalette([255 if value > 247 else value for value in small.getpalette() or ()])
        small.save(content, "png")
        return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}", width


@dataclass(frozen=True)
class Section:
    """Within another, it is folded away. `short` is its name among the page's links."""

    title: str
    blocks: Sequence["Block"]
    short: str = ""


Block = Paragraph | Warnings | Items | Table | Picture | Section


def intervals(table: pd.DataFrame, form: str) -> pd.Series:
    """`with_interval` for each row of a table of summaries."""
    rows = table[SUMMARY].itertuples(index=False)
    return pd.Series([with_interval(Estimate(*row), form) for row in rows], table.index, object)


def figure_of(folder: Path, name: str) -> Picture:
    """A figure of covariates, site effects or seasons in a fit's folder, with its caption."""
    return Picture(folder / f"figures/{name}.png", _CAPTIONS[name])


def with_headings(table: pd.DataFrame, **headings: str) -> pd.DataFrame:
    """The columns of a `table` that `headings` name, in their order and under them."""
    return table[list(headings)].rename(columns=headings)


def _cell(value: object) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if value == round(value) or abs(value) >= 1000:
            return f"{value:z,.0f}"
        return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"
    return str(value)
