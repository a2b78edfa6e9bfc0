"""A table of text, whatever file it came from."""

import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, filterfalse
from pathlib import PurePath
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unseen.core.arrays import Booleans, Integers
from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.options.read import ReadOptions
from unseen.readers import limits
from unseen.readers.columns.headings import ROLES, heading_key, parts_of_chosen, role_columns
from unseen.readers.columns.vectors import array_of, distinct_rows, repeated

Texts = NDArray[np.object_]
# Some rows of a table, column by column.
Block = list[Texts | pd.Series]

# One or more positions, a role such as "site", or a heading's key. None is a column that is absent.
Column = int | Sequence[int] | str | None

# Where several files are one table, each file's row numbers start at the next multiple of this.
ROWS_A_FILE = 2**32

_MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "-", "--", "–", "—", "."]
)


def is_missing(text: str) -> bool:
    """Whether a cell's `text` is blank, or a usual way to write a missing value."""
    return text.casefold() in _MISSING


def is_spreadsheet_error(text: str) -> bool:
    return bool(re.fullmatch("#.*[!?]|#N/A", text))


@dataclass(frozen=True, eq=False)
class Grid:
    """A header and rows of trimmed text.

    Each distinct text is stored once, so that work on names, numbers and dates is done once for
    each spelling and not once for each of millions of rows. A column that the table lacks reads
    as blank, unless it is asked for by its role.

    Attributes
    ----------
    codes, texts
        Rows × columns of positions in `texts`, whose first entry is the blank.
    rows, header_row
        Row numbers in the file, as a spreadsheet shows them.
    separator
        What stood between cells, or None for a workbook or a table in memory.
    header_may_be_short
        Whether the rows have one more cell, a blank one, so that the first may be R's row names.
    files
        Their names, if several files were read as one. See `ROWS_A_FILE`.
    levels
        The categories, in their order, of each column that came as a factor.
    """

    source: str
    header: tuple[str, ...]
    codes: Integers
    texts: Texts
    rows: Integers
    header_row: int = 1
    separator: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    checksum: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    header_may_be_short: bool = False
    files: tuple[str, ...] = ()
    levels: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: Column) -> Integers:
        """The codes of a column."""
        at = self.position(column)
        return np.zeros(len(self), np.int32) if at is None else self.codes[:, at]

    def position(self, column: Column) -> Any:
        if not isinstance(column, str):
            return column
        return self.need(column) if column in ROLES else self.find(column)

    def heading(self, column: Column) -> str:
        at = self.position(column)
        return "" if at is None else self.header[at]

    @property
    def width(self) -> int:
        return len(self.header)

    @property
    def name(self) -> str:
        """The file without its folder, for notes that travel with the results."""
        return PurePath(self.source).name

    @cached_property
    def keys(self) -> list[str]:
        return list(map(heading_key, self.header))

    def text(self, column: Column) -> Texts:
        return self.texts[self[column]]

    def headings(self, columns: Iterable[int]) -> list[str]:
        return [self.header[column] for column in columns]

    def other_columns(self, *used: int | None) -> list[int]:
        return sorted(set(range(self.width)) - set(used))

    def cell(self, row: Any, column: Column) -> str:
        return self.texts[self[column][row]]

    def distinct(self, column: Column) -> tuple[Integers, list[str]]:
        """For each cell of some columns, its position among their distinct texts; and those."""
        codes = self[column]
        positions, distinct = pd.factorize(codes.ravel())
        return positions.reshape(codes.shape), self.texts[distinct].tolist()

    def values(self, column: Column) -> list[str]:
        """The distinct texts of some columns, as they come."""
        return self.distinct(column)[1]

    def stated(self, column: Column) -> list[str]:
        """As `values`, less those that are missing."""
        return list(filterfalse(is_missing, self.values(column)))

    def mapped(self, column: Column, function: Callable[[str], Any], kind: Any = None) -> Any:
        """An array of a function's value for each cell. It is called once for each text."""
        positions, texts = self.distinct(column)
        return array_of(function, texts, kind)[positions]

    def combinations(self, *columns: Column) -> tuple[Integers, Integers]:
        """As `distinct_rows`, for some of the columns."""
        return distinct_rows(*(self[at] for at in columns))

    def holds(self, column: Column, test: Callable[[str], Any]) -> bool:
        """Whether any of a column's texts passes a test."""
        return any(map(test, self.values(column)))

    def holds_only(self, column: Column, test: Callable[[str], Any]) -> bool:
        """Whether all of a column's texts pass a test."""
        return all(map(test, self.values(column)))

    def filled(self, column: Column) -> Booleans:
        return self.where(column, lambda text: not is_missing(text))

    def where(self, column: Column, test: Callable[[str], Any]) -> Booleans:
        """The rows whose text passes a test."""
        return self.mapped(column, test, bool)

    def says(self, column: Column, *words: str) -> Booleans:
        """The rows that have one of these words, in any case."""
        return self.where(column, lambda text: text.lower() in words)

    def is_unique(self, *columns: Column) -> bool:
        """Whether no two rows are the same in these columns."""
        return len(self.combinations(*columns)[1]) == len(self)

    def find_all(self, *keys: str) -> list[int]:
        """The columns of those headings that the table has, each as `heading_key` gives it."""
        return [self.keys.index(key) for key in keys if key in self.keys]

    def find(self, *keys: str) -> int | None:
        return next(iter(self.find_all(*keys)), None)

    def has(self, *roles: str) -> bool:
        """Whether there is a column for any of these roles."""
        return any(role_columns(self.header, role, self.options.columns) for role in roles)

    def has_all(self, *roles: str) -> bool:
        return all(map(self.has, roles))

    @property
    def is_timed(self) -> bool:
        return self.has("visit", "date")

    @property
    def timing(self) -> int | None:
        """The column of visits, or else of dates."""
        return self.role("visit" if self.has("visit") else "date")

    @property
    def result(self) -> int | None:
        """The column that says what was detected, or else the counts."""
        return self.role("detected" if self.has("detected") else "count")

    @property
    def named_keys(self) -> set[str]:
        """The headings that `--columns` or `--where` names."""
        tested = (heading_key(condition.column) for condition in self.options.conditions)
        return parts_of_chosen(self.options.columns).union(tested)

    def columns_of(self, *roles: str) -> list[int]:
        """The columns of those roles that the table has."""
        return list(map(self.need, filter(self.has, roles)))

    def role(self, role: str, *keys: str) -> int | None:
        """The column for a role: the user's choice, one of `keys`, or a recognised heading."""
        if not (found := role_columns(self.header, role, self.options.columns, keys)):
            return None
        first, *others = found
        for other in others:
            if (self[other] != self[first]).any():
                remedy = f"Choose one with {self.advice(role, first)}."
                if self.keys[first] == self.keys[other]:
                    remedy = "Rename one."
                elif role == "site":
                    remedy += (
                        f" If one lies within the other, give {self.advice(role, first, other)}."
                    )
                raise self.error(
                    f"Both '{self.header[first]}' and '{self.header[other]}' could hold the "
                    f"{role}. {remedy}"
                )
        return first

    def need(self, role: str, *keys: str) -> int:
        if (column := self.role(role, *keys)) is None:
            raise self.error(
                f"No column is recognised as the {role} among {listed(self.header)}. "
                f"Name it with --columns {role}=HEADING."
            )
        return column

    def error(self, problem: str, row: Any = None, column: Column = None) -> InputError:
        """An error at a position among the rows and columns, named as the file shows it."""
        source = self.source
        place = []
        if row is not None:
            source, number = self.origin(row)
            place.append(f"row {number}")
        if (at := self.position(column)) is not None:
            place.append(f"column '{self.header[at]}'" if self.header[at] else f"column {at + 1}")
        return InputError(problem, source, ", ".join(place) or None)

    def refuse(self, wrong: Booleans, problem: str, column: Any = None) -> None:
        """Raise an error at the first `wrong` row, or cell of several columns, if there is one.

        The cell's text replaces `{cell}` in the `problem`.
        """
        for row, *across in np.argwhere(wrong)[:1]:
            at = column[across[0]] if across else column
            raise self.error(problem.replace("{cell}", self.cell(row, at)), row, at)

    def refuse_repeats(self, keys: Any, problem: str, column: Any = None) -> None:
        """As `refuse`, at the first row whose key has come before."""
        self.refuse(repeated(keys), problem, column)

    def refuse_repeated_columns(self, keys: Any, problem: str, columns: Sequence[int]) -> None:
        """Raise an error at the first of `columns` whose key has come before."""
        for column in compress(columns, repeated(keys)):
            raise self.error(problem, column=column)

    def origin(self, row: Any) -> tuple[str, int]:
        """The file that a row is from, and its number there."""
        file, number = divmod(self.rows[row], ROWS_A_FILE)
        return self.sources[file], number

    @property
    def sources(self) -> tuple[str, ...]:
        """As `files`, for a single file too."""
        return self.files or (self.source,)

    def place(self, row: Any) -> str:
        """A row's file and number, for a warning."""
        source, number = self.origin(row)
        return f"{PurePath(source).name}, row {number}"

    def with_column(
        self, heading: str, texts: Iterable[str], positions: Integers | EllipsisType = ...
    ) -> "Grid":
        """With a column of `texts`, or of `positions` among them, in place of any so headed."""
        renumbered, all_texts = pd.factorize(np.array([*self.texts, *texts], object))
        header = self.header if heading in self.header else (*self.header, heading)
        codes = np.zeros((len(self), len(header)), np.int32, order="F")
        codes[:, : self.width] = self.codes
        codes[:, header.index(heading)] = renumbered[len(self.texts) :][positions]
        return replace(self, header=header, codes=codes, texts=all_texts)

    def with_derived(self, heading: str, make: Callable[..., str], *columns: Column) -> "Grid":
        """As `with_column`, for one that is made from each row's texts in other columns."""
        positions, firsts = self.combinations(*columns)
        return self.with_column(
            heading, map(make, *map(self.take(firsts).text, columns)), positions
        )

    def rewritten(self, column: Column, make: Callable[..., str], *others: Column) -> "Grid":
        """With a column, if it has it, made anew from its own texts and those of some others."""
        if self.position(column) is None:
            return self
        return self.with_derived(self.heading(column), make, column, *others)

    def melted(
        self,
        fixed: Sequence[int],
        labels: Mapping[str, Sequence[str]],
        spread: Mapping[str, Sequence[int]],
    ) -> "Grid":
        """From wide to long: each row once for each position in the lists of `labels`.

        Parameters
        ----------
        fixed
            The columns that are only repeated.
        labels, spread
            For each new heading, the texts that it takes in turn, or the columns that it joins.
        """
        size = max(map(len, labels.values()))
        header = (*self.headings(fixed), *labels, *spread)
        limits.check_size(
            len(self) * size * len(header), limits.TABLE_CELLS, "cells as long records", self.source
        )
        codes, texts = pd.factorize(np.array([*self.texts, *chain(*labels.values())], object))
        columns = [
            *np.repeat(self[fixed].T, size, axis=1),
            *np.tile(codes[len(self.texts) :].reshape(-1, size), len(self)),
            *(self[series].ravel() for series in spread.values()),
        ]
        return replace(
            self,
            header=header,
            codes=np.array(columns, np.int32).T,
            texts=texts,
            rows=np.repeat(self.rows, size),
        )

    def only(self, columns: Sequence[int]) -> "Grid":
        return replace(
            self, header=tuple(self.headings(columns)), codes=np.asfortranarray(self[columns])
        )

    def only_keys(self, keys: Collection[str]) -> "Grid":
        return self.only([at for at, key in enumerate(self.keys) if key in keys])

    def without_ignored(self) -> "Grid":
        """Less the columns that `ignore_columns` names."""
        ignored = set(map(heading_key, self.options.ignore_columns or ()))
        if not (kept := set(self.keys) - ignored):
            raise self.error("--ignore-columns leaves no column. Name fewer.")
        return self.only_keys(kept) if ignored else self

    def with_roles(self, **headings: str) -> "Grid":
        """With these headings for any roles that the user chose none for."""
        chosen = headings | (self.options.columns or {})
        return replace(self, options=replace(self.options, columns=chosen))

    def renamed(self, column: int, heading: str) -> "Grid":
        return replace(self, header=(*self.header[:column], heading, *self.header[column + 1 :]))

    def is_chosen(self, role: str) -> bool:
        return role in (self.options.columns or {})

    def choice(self, role: str, *columns: Column) -> list[str]:
        """The arguments that give a role these columns."""
        return ["--columns", f"{role}={'+'.join(map(self.heading, columns))}"]

    def choices(self, role: str, columns: Iterable[int], claim: str) -> dict[str, list[str]]:
        """A question's readings, one for each column that could play a role."""
        return {f"If '{self.header[at]}' {claim}": self.choice(role, at) for at in columns}

    def advice(self, role: str, *columns: Column) -> str:
        """The same, as they would be typed."""
        return shlex.join(self.choice(role, *columns))

    def take(self, rows: Booleans | Integers) -> "Grid":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, codes=np.asfortranarray(self.codes[rows]), rows=self.rows[rows])

    def with_header_as_row(self) -> "Grid":
        """The same table, for a file whose first row turns out to be data."""
        codes, texts = pd.factorize(np.array([*self.texts, *self.header], object))
        return replace(
            self,
            header=("",) * self.width,
            codes=np.vstack([codes[len(self.texts) :], self.codes]),
            texts=texts,
            rows=np.append(self.header_row, self.rows),
        )
