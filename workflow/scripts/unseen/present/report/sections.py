"""What a report is made of. Text is given plain, and the page escapes it."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

_WIDEST = 1300  # pixels; a journal's column has about 1,000


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Warnings:
    items: Sequence[str]


@dataclass(frozen=True)
class Items:
    """A list, such as notes or references."""

    items: Sequence[str]


@dataclass(frozen=True, eq=False)
class Table:
    """A table, less its index. Columns of numbers are rounded, and blanks shown as a dash."""

    table: pd.DataFrame
    caption: str = ""

    @property
    def numeric(self) -> list[bool]:
        return [dtype.kind in "iuf" for dtype in self.table.dtypes]

    def rows(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.table.itertuples(index=False)]


@dataclass(frozen=True)
class Picture:
    """A PNG file. Pictures that follow each other are set side by side."""

    path: Path
    caption: str = ""

    def embedded(self) -> tuple[str, bool]:
        """The picture as an address that holds it, and whether it is wider than a column."""
        content = self.path.read_bytes()
        width = int.from_bytes(content[16:20])  # where a PNG's header has it
        return f"data:image/png;base64,{base64.b64encode(content).decode()}", width > _WIDEST


Block = Paragraph | Warnings | Items | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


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
