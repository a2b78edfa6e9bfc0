"""A table of text, whatever file it came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, filterfalse
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from unseen.core.arrays import Booleans, Integers
from unseen.core.errors import InputError
from unseen.core.words import listed
from unseen.options.read import COLUMN_ROLES, ReadOptions
from unseen.readers.columns.headings import heading_key, parts_of_chosen, role_columns

Texts = NDArray[np.object_]
# Some rows of a table, column by column.
Block = list[Texts | pd.Series]

_MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "-", "--", "–", "—", "."]
)


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_spreadsheet_error(text: str) -> bool:
    return text.startswith("#") and (text.endswith(("!", "?")) or text == "#N/A")


def distinct_rows(*columns: Integers) -> tuple[Integers, Integers]:
    """Number the distinct rows of some codes as they appear: each row's, and each one's first."""
    numbers: Any = np.int64(0)
    for codes in columns:
        numbers = pd.factorize(numbers * (codes.max(initial=0) + 2) + codes)[0]
    return numbers, np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def count_distinct(*columns: Integers) -> int:
    return len(distinct_rows(*columns)[1])


def repeated(keys: Sequence[object] | np.ndarray) -> Booleans:
    """Which keys have come before."""
    return pd.Index(keys).duplicated()


def numbered(count: int, stem: str = "") -> list[str]:
    """Names from 1, for rows or columns that have none."""
    return [f"{stem}{at + 1}" for at in range(count)]


def typed(option: str, value: str) -> str:
    """An option with its value, quoted if a shell needs that."""
    return f"{option} {value}" if re.fullmatch(r"[\w=+,.-]+", value) else f'{option} "{value}"'


@dataclass(frozen=True, eq=False)
class Grid:
    """A header and rows of trimmed text.

    Each distinct text is stored once, so that work on names, numbers and dates is done once for
    each spelling and not once for each of millions of rows.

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
        For several files read as one: each one's name, and what was added to its row numbers.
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
    files: tuple[tuple[str, int], ...] = ()
    levels: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def name(self) -> str:
        """The file without its folder, for notes that travel with the results."""
        return PurePath(self.source).name

    @cached_property
    def keys(self) -> list[str]:
        return [heading_key(heading) for heading in self.header]

    def text(self, column: int) -> Texts:
        return self.texts[self.codes[:, column]]

    def headings(self, columns: Iterable[int]) -> list[str]:
        return [self.header[column] for column in columns]

    def other_columns(self, *used: int | None) -> list[int]:
        return sorted(set(range(len(self.header))) - set(used))

    def cell(self, row: int, column: int) -> str:
        return str(self.texts[self.codes[row, column]])

    def distinct(self, column: int | Sequence[int]) -> tuple[Integers, list[str]]:
        """For each cell of some columns, its position among their distinct texts; and those."""
        codes = self.codes[:, column]
        positions, distinct = pd.factorize(codes.ravel())
        return positions.reshape(codes.shape), self.texts[distinct].tolist()

    def values(self, column: int | Sequence[int]) -> list[str]:
        """The distinct texts of some columns, as they come."""
        return self.distinct(column)[1]

    def stated(self, column: int | Sequence[int]) -> list[str]:
        """As `values`, less those that are missing."""
        return list(filterfalse(is_missing, self.values(column)))

    def mapped(
        self, column: int | Sequence[int], function: Callable[[str], Any], kind: Any = None
    ) -> Any:
        """An array of a function's value for each cell. It is called once for each text."""
        positions, texts = self.distinct(column)
        return np.array([*map(function, texts)], kind)[positions]

    def combinations(self, *columns: int) -> tuple[Integers, Integers]:
        """As `distinct_rows`, for some of the columns."""
        return distinct_rows(*(self.codes[:, at] for at in columns))

    def says(self, key: str, *words: str) -> Booleans:
        """The rows that have one of these words, in any case, under the heading `key`."""
        return self.where(self.find(key), lambda text: text.lower() in words)

    def holds(self, column: int | None, test: Callable[[str], Any]) -> bool:
        """Whether any of a column's texts passes a test."""
        return column is not None and any(map(test, self.values(column)))

    def filled(self, column: int | None) -> Booleans:
        return self.where(column, lambda text: not is_missing(text))

    def where(self, column: int | None, test: Callable[[str], Any]) -> Booleans:
        """The rows whose text passes a test. None do, if there is no such column."""
        if column is None:
            return np.zeros(len(self), bool)
        codes, passes = self.codes[:, column], np.zeros(len(self.texts), bool)
        passes[codes] = True
        passes[passes] = [bool(test(text)) for text in self.texts[passes]]
        return passes[codes]

    def is_unique(self, *columns: int) -> bool:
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

    def codes_of(self, *roles: str) -> list[Integers]:
        """The columns of those roles that the table has."""
        return [self.codes[:, self.need(role)] for role in roles if self.has(role)]

    def role(self, role: str, *keys: str) -> int | None:
        """The column for a role: the user's choice, one of `keys`, or a recognised heading."""
        chosen = (self.options.columns or {}).get(role)
        if columns := self.find_all(*([heading_key(chosen)] if chosen else []), *keys):
            found = [at for at, key in enumerate(self.keys) if key == self.keys[columns[0]]]
        else:
            found = role_columns(self.header, role, self.options.columns)
        if any((self.codes[:, other] != self.codes[:, found[0]]).any() for other in found[1:]):
            first, second = self.headings(found[:2])
            alike = self.keys[found[0]] == self.keys[found[1]] or role not in COLUMN_ROLES
            remedy = "Rename one." if alike else f"Choose one with {self.advice(role, found[0])}."
            if role == "site" and not alike:
                remedy += f" If one lies within the other, give {self.advice(role, *found[:2])}."
            raise self.error(f"Both '{first}' and '{second}' could hold the {role}. {remedy}")
        return found[0] if found else None

    def need(self, role: str, *keys: str) -> int:
        if (column := self.role(role, *keys)) is None:
            raise self.error(
                f"No column is recognised as the {role} among {listed(self.header)}. "
                f"Name it with --columns {role}=HEADING."
            )
        return column

    def error(self, problem: str, row: Any = None, column: Any = None) -> InputError:
        """An error at a position among the rows and columns, named as the file shows it."""
        source, number = (self.source, None) if row is None else self.origin(row)
        place = [] if row is None else [f"row {number}"]
        if column is not None:
            heading = self.header[column]
            place.append(f"column '{heading}'" if heading else f"column {column + 1}")
        return InputError(problem, source, ", ".join(place) or None)

    def refuse(self, wrong: Booleans, problem: str, column: Any = None) -> None:
        """Raise an error at the first `wrong` row, or cell of several columns, if there is one.

        The cell's text replaces `{cell}` in the `problem`.
        """
        if wrong.any():
            row, *across = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
            at = column[across[0]] if across else column
            raise self.error(problem.replace("{cell}", self.cell(row, at or 0)), row, at)

    def refuse_repeats(self, keys: Any, problem: str, column: Any = None) -> None:
        """As `refuse`, at the first row whose key has come before."""
        self.refuse(repeated(keys), problem, column)

    def refuse_repeated_columns(self, keys: Any, problem: str, columns: Sequence[int]) -> None:
        """Raise an error at the first of `columns` whose key has come before."""
        for column in compress(columns, repeated(keys)):
            raise self.error(problem, column=column)

    def origin(self, row: Any) -> tuple[str, int]:
        """The file that a row is from, and its number there."""
        source, added = self.sources[self.source_of(self.rows[row])]
        return source, self.rows[row] - added

    @property
    def sources(self) -> tuple[tuple[str, int], ...]:
        """As `files`, for a single file too."""
        return self.files or ((self.source, 0),)

    def source_of(self, numbers: Any) -> Any:
        """The position among `sources` of some of `rows`."""
        return np.searchsorted([added for _, added in self.files[1:]], numbers)

    def place(self, row: Any) -> str:
        """A row's file and number, for a warning."""
        source, number = self.origin(row)
        return f"{PurePath(source).name}, row {number}"

    def with_column(self, heading: str, positions: Integers, texts: Iterable[str]) -> "Grid":
        """With a column of positions among `texts`, in place of any that has this heading."""
        renumbered, all_texts = pd.factorize(np.array([*self.texts, *texts], object))
        header = self.header if heading in self.header else (*self.header, heading)
        codes = np.zeros((len(self), len(header)), np.int32, order="F")
        codes[:, : len(self.header)] = renumbered.astype(np.int32)[self.codes]
        codes[:, header.index(heading)] = renumbered[len(self.texts) :][positions]
        return replace(self, header=header, codes=codes, texts=all_texts)

    def with_derived(
        self, heading: str, columns: Sequence[int], make: Callable[..., str]
    ) -> "Grid":
        """As `with_column`, for one that is made from each row's texts in other columns."""
        positions, firsts = self.combinations(*columns)
        cells = self.texts[self.codes[firsts][:, columns]]
        return self.with_column(heading, positions, (make(*row) for row in cells))

    def rewritten(self, column: int, make: Callable[..., str], *others: int) -> "Grid":
        """With a column made anew from its own texts, and those of some others."""
        return self.with_derived(self.header[column], [column, *others], make)

    def only(self, columns: Sequence[int]) -> "Grid":
        header = tuple(self.headings(columns))
        return replace(self, header=header, codes=np.asfortranarray(self.codes[:, columns]))

    def without_ignored(self) -> "Grid":
        """Less the columns that `ignore_columns` names."""
        ignored = set(map(heading_key, self.options.ignore_columns or ()))
        if not (kept := [at for at, key in enumerate(self.keys) if key not in ignored]):
            raise self.error("--ignore-columns leaves no column. Name fewer.")
        return self.only(kept) if ignored else self

    def with_roles(self, **headings: str) -> "Grid":
        """With these headings for any roles that the user chose none for."""
        chosen = headings | (self.options.columns or {})
        return replace(self, options=replace(self.options, columns=chosen))

    def renamed(self, column: int, heading: str) -> "Grid":
        return replace(self, header=(*self.header[:column], heading, *self.header[column + 1 :]))

    def is_chosen(self, role: str) -> bool:
        return role in (self.options.columns or {})

    def choice(self, role: str, *columns: int) -> list[str]:
        """The arguments that give a role these columns."""
        return ["--columns", f"{role}={'+'.join(self.headings(columns))}"]

    def choices(self, role: str, columns: Iterable[int], claim: str) -> dict[str, list[str]]:
        """A question's readings, one for each column that could play a role."""
        return {f"If '{self.header[at]}' {claim}": self.choice(role, at) for at in columns}

    def advice(self, role: str, *columns: int) -> str:
        """The same, as they would be typed."""
        return typed(*self.choice(role, *columns))

    def take(self, rows: Booleans | Integers) -> "Grid":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, codes=np.asfortranarray(self.codes[rows]), rows=self.rows[rows])

    def with_header_as_row(self) -> "Grid":
        """The same table, for a file whose first row turns out to be data."""
        added = np.arange(len(self.header), dtype=np.int32) + len(self.texts)
        return replace(
            self,
            header=("",) * len(self.header),
            codes=np.vstack([np.where([bool(text) for text in self.header], added, 0), self.codes]),
            texts=np.concatenate([self.texts, np.array(self.header, object)]),
            rows=np.concatenate([[self.header_row], self.rows]),
        )
