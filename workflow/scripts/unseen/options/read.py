"""The options for reading a survey."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from pydantic import Field, SkipValidation

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.kinds import (
    FLAG,
    TEXT,
    Kind,
    choice,
    list_of,
    texts,
    whole,
)

LAYOUTS = (
    "species-by-site",
    "site-by-species",
    "wide",
    "long",
    "camtrap-dp",
    "camtrapr",
    "darwin-core",
    "ebird",
    "my-ebird",
    "wildlife-insights",
    "birdnet",
)
COLUMN_ROLES = (
    *("species", "site", "visit", "date", "count", "detected"),
    *("season", "start", "end", "visits"),
)
# What only a survey's owner knows. Each group holds the answers to one question.
_ALTERNATIVES = (
    {"all-visits-recorded": "every visit that was made has a record"},
    {
        "sites-surveyed": "the listed sites with no records were surveyed, and nothing was found",
        "sites-unsurveyed": "the listed sites with no records were never surveyed",
    },
    {
        "blanks-unvisited": "visits with only blanks were not made",
        "blanks-empty": "visits with only blanks were made, and nothing was found",
    },
    {
        "labels-same": "such spellings are of one site or visit",
        "labels-differ": "each label is a site or visit of its own",
    },
    {
        "nights": "a visit is a night, named by the date of its evening",
        "days": "a visit is a calendar day",
    },
    {"deployments-sound": "the cameras worked from start to end, and their dates are right"},
    {
        "header-short": "the first column has no heading, as R writes row names",
        "header-whole": "the first heading is the first column's",
    },
    {"names-differ": "each of these names is a species of its own"},
    {"unidentified-out": "the estimate is to rest on the identified records alone"},
    {
        "list-headed": "the first row of the species list is a heading",
        "list-unheaded": "the first row of the species list is a species",
    },
    {"degrees": "x and y are longitude and latitude", "planar": "x and y are distances on a plane"},
    {"all-species": "these are species"},
    {"all-counts": "these hold counts like the rest"},
    {"totals": "it is a total", "no-totals": "it holds counts like the rest"},
    {"species-in-rows": "the rows are species", "sites-in-rows": "the rows are sites"},
    {"all-sites": "these are sites like the rest"},
    {"counts-of-visits": "the numbers count visits with a detection"},
    {
        "individuals": "each detection stands for one individual",
        "incidence": "the detections are to be used, and no individuals",
    },
    {
        "units-first": "the first row holds the number of sampling units",
        "species-first": "the first row is a species",
    },
    {
        "frequency-counts": "each row is a frequency, and the number of species that have it",
        "numbered-species": "each row is a species' number, and its count",
    },
    {
        "column-of-records": "the column describes single records, so that every visit stays",
        "column-of-visits": "the column describes visits, and those with no record are to stay",
    },
)
ASSUMPTIONS = {name: text for group in _ALTERNATIVES for name, text in group.items()}
MOST_VISITS_AT_A_SITE = 100_000

_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|!=|==?|<|>)\s*([^<>=\s].*)", re.DOTALL)
# A comma or an 'and' can also be part of a value, so it parts conditions only before another.
_BETWEEN_CONDITIONS = re.compile(r"(?:[;,]|&&?|\sand\s)(?=(?:(?!\sand\s)[^;,&<>=])+[<>=])")
_LONGEST_CONDITION = 2000
_SIGNS = str.maketrans({"≥": ">=", "≤": "<=", "≠": "!="})
# The sign of a condition that picks one group. Its value is taken whole, whatever it holds.
IN_GROUP = " is "


@dataclass(frozen=True, eq=False)
class InMemory:
    """A DataFrame, array, mapping or sequence given in place of a file."""

    value: Any

    def __str__(self) -> str:
        return f"<{type(self.value).__name__}>"


class Condition(NamedTuple):
    """One test of `where`. It is only ever compared with cells, and never evaluated."""

    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return "".join(self)

    @classmethod
    def parse(cls, text: str) -> "Condition":
        parts = _CONDITION.fullmatch(text.strip())
        if not parts or not (column := parts[1].strip().strip("`'\"")):
            raise ValueError(text)
        return cls(column, parts[2].replace("==", "="), parts[3])


def _table(value: Any) -> str | InMemory:
    """A file, or from Python the table itself."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | os.PathLike):
        return InMemory(list(value) if isinstance(value, Iterator) else value)
    if not (table := value if isinstance(value, InMemory) else TEXT.parse(value)):
        raise ValueError(value)
    return table


def _visits(value: Any) -> int | str | InMemory:
    """One number for every site, or a table."""
    if isinstance(value, str | os.PathLike):
        is_number = bool(re.fullmatch(r"\s*[-+]?\d+([.,]\d*)?\s*", str(value)))
    else:
        is_number = not isinstance(value, Iterable | InMemory)
    return _VISIT_COUNT.parse(value) if is_number else _table(value)


def _roles(value: Any) -> dict[str, Any]:
    """The heading of the column that plays each role."""
    if isinstance(value, Mapping):
        return dict(value)
    pairs = (pair for text in texts(value) for pair in re.split(r"[,;](?=\s*\w+\s*=)", text))
    return dict(pair.split("=", 1) for pair in pairs)


def _conditions(value: Any) -> tuple[str | Condition, ...]:
    """Conditions that must all hold: a list, or one text with semicolons between them."""
    given = value if isinstance(value, list | tuple) else [value]
    ready = [condition for condition in given if isinstance(condition, Condition)]
    written = texts([text for text in given if not isinstance(text, Condition)])
    if any(len(text) > _LONGEST_CONDITION for text in written):
        raise ValueError(value)
    parts = (part for text in written for part in _BETWEEN_CONDITIONS.split(text.translate(_SIGNS)))
    return (*dict.fromkeys(str(Condition.parse(part)) for part in parts), *ready)


def _encoding(value: Any) -> str:
    try:
        name = codecs.lookup(TEXT.parse(value)).name
        "".encode(name)  # Refuses codecs that aren't for text, such as zip.
    except LookupError:
        raise ValueError(value) from None
    return name


ENCODING = Kind(str, "the name of a text encoding, such as cp1250", _encoding, "NAME")
_VISIT_COUNT = whole(1, MOST_VISITS_AT_A_SITE)
# What `tidy` gives for these three is final, and may be an object that no config can hold.
_TABLE = Kind(SkipValidation[str], "the path of a table", _table, "FILE")
_VISITS = Kind(
    Annotated[_VISIT_COUNT.type | str, SkipValidation],
    f"{_VISIT_COUNT.expected}, or the path of a table of visits",
    _visits,
    "K|FILE",
)
_CONDITIONS = Kind(
    SkipValidation[tuple[str, ...]],
    "a column, one of = != < <= > >=, and a value, such as year=2021 or confidence>=0.7",
    _conditions,
    "CONDITION",
    repeats=True,
)
_ROLES = Kind(
    dict[choice(COLUMN_ROLES).annotated, TEXT.annotated],  # type: ignore[misc]
    f"pairs such as site=Plot,species=Taxon, for any of {', '.join(COLUMN_ROLES)}",
    _roles,
    "ROLE=HEADING,…",
    repeats=True,
)
_AT_COMMAS = re.compile("[,;]").split
_HEADINGS = list_of(TEXT, "headings with commas between them", _AT_COMMAS, "HEADING,…")
_ANSWERS = list_of(choice(ASSUMPTIONS), f"any of {', '.join(ASSUMPTIONS)}", _AT_COMMAS, "ANSWER,…")
_RENAMINGS = list_of(
    replace(TEXT, type=Annotated[str, Field(pattern="=")]),
    "pairs such as 'Parus majr=Parus major;Noise=', with semicolons between them",
    re.compile(";").split,
    "NAME=USE;…",
)


@dataclass(frozen=True)
class ReadOptions(Options):
    """The tables that go with a survey, and overrides for what is otherwise recognised."""

    visits: int | str | InMemory | None = option(
        None,
        _VISITS,
        "The number of visits to every site, or a table: the visits made (site,visit,…), each "
        "site's number (site,visits), or a format's own effort table.",
    )
    sites: str | InMemory | None = option(
        None,
        _TABLE,
        "A table with one row a site, or a site and season: its stratum and covariates.",
    )
    species_list: str | InMemory | None = option(
        None,
        _TABLE,
        "The species that could occur. An optional presence column holds prior probabilities.",
    )
    traits: str | InMemory | None = option(
        None, _TABLE, "A table with one row a species, whose columns can stand in the formulas."
    )
    names: str | InMemory | None = option(
        None,
        _TABLE,
        "A table of name,use that merges names, confirms them, or drops those whose use is blank. "
        "unseen check --out writes one to edit.",
    )
    rename: tuple[str, ...] | None = option(
        None, _RENAMINGS, "Rows of such a table, as in 'Parus majr=Parus major;Noise='."
    )
    layout: str | None = option(
        None, choice(LAYOUTS), "How the table is laid out. Default: recognised from its header."
    )
    columns: dict[str, str] | None = option(
        None,
        _ROLES,
        "Headings that aren't recognised, such as site=Plot,season=yr. Join several with +, as in "
        "site=valley+plot. May be repeated.",
    )
    ignore_columns: tuple[str, ...] | None = option(
        None,
        _HEADINGS,
        "Columns of the detections to pass over, such as notes,effort: they are not species.",
    )
    assume: tuple[str, ...] | None = option(
        None,
        _ANSWERS,
        "Answers to the questions that an ambiguous input raises, such as nights or "
        "sites-surveyed. Each question names its own.",
    )
    where: tuple[str | Condition, ...] | None = option(
        None,
        _CONDITIONS,
        "Keep only some records, visits or sites, such as year=2021 or confidence>=0.7. Repeat it, "
        "or put semicolons between conditions.",
    )
    occasion_days: int | None = option(
        None,
        whole(1, 3660),
        "Group dates into visits of this many days, from each site's first day.",
    )
    date_order: str | None = option(
        None, choice(("dmy", "mdy", "ymd")), "How to read dates such as 03/04/2021."
    )
    decimal: str | None = option(
        None, choice(("point", "comma")), "The decimal mark, for numbers such as 1,234."
    )
    encoding: str | None = option(
        None, ENCODING, "The code page of files that aren't Unicode, such as cp1250."
    )
    sheet: str | None = option(
        None, TEXT, "The workbook's sheet, or the R file's object, that holds the detections."
    )
    keep_unidentified: bool = option(
        False, FLAG, "Count names such as 'Carex sp.', hybrids, slashes and humans as species."
    )
    simulated: bool = option(False, FLAG, "Mark the survey as simulated in every result.")

    def check(self) -> None:
        for group in _ALTERNATIVES:
            if len(both := [name for name in group if self.assumes(name)]) > 1:
                raise InputError(f"assume can't be both {' and '.join(both)}. Give one.")

    def assumes(self, name: str) -> bool:
        return name in (self.assume or ())

    @property
    def conditions(self) -> list[Condition]:
        return [
            Condition.parse(condition) if isinstance(condition, str) else condition
            for condition in self.where or ()
        ]

    def files(self) -> dict[str, str]:
        """The path that each option names, for the options that name one."""
        tables = "visits", "sites", "species_list", "traits", "names"
        named = {name: getattr(self, name) for name in tables}
        return {name: path for name, path in named.items() if isinstance(path, str)}
