"""Reading a formula as data.

The text is matched against a small grammar. Each covariate in it is replaced by a made-up name
before formulaic expands the terms, so nothing that a user wrote is ever evaluated. Terms with a bar
are lme4's (Bates et al. 2015, Journal of Statistical Software 67(1), table 2).
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from unseen.core.errors import InputError

_LONGEST = 1000
_MOST_PARTS = 40
_TOO_LONG = "This formula is too long. Use fewer terms."
_NAME = r"(?:`[^`]+`|[^\W\d][\w.]*)"
_POWER = r"\s*(?:\^|\*\*)\s*"
_RAW = r"(?:,\s*raw\s*=\s*(?:TRUE|FALSE|True|False|T|F)\s*)?"
_BAR = re.compile(r"\(((?:`[^`]*`|[^|`])*)\|\|?((?:`[^`]*`|[^|`])*)\)")
_GROUPING = re.compile(rf"\s*{_NAME}\s*(?:[:/]\s*{_NAME}\s*)*")
_NO_INTERCEPT = re.compile(r"^\s*(?:0|-\s*1)\s*\+|(?:-\s*1|\+\s*0)\s*$")
_BARS = (
    "Add terms such as (x + z | species), for species' own slopes; (1 | region), for a random "
    "effect; or (1 | region:species), for one of each species."
)
_PIECES = re.compile(
    rf"""\s*(?:
        poly\(\s*(?P<polynomial>{_NAME})\s*{_RAW},\s*(?:degree\s*=\s*)?(?P<degree>[123])\s*{_RAW}\)
      | (?P<protected>I\(\s*)?
        (?: (?P<function>log|sqrt|scale|C|factor)\(\s*(?P<argument>{_NAME})\s*\)
          | (?P<name>{_NAME})(?![\w.]|\s*\() )
        (?:{_POWER}(?P<power>[23])(?![\w.]))?
        (?(protected)\s*\))
      | (?P<operator>\){_POWER}[23](?![\w.]) | 1(?![\w.]) | \*(?!\*) | [-+:()])
    )""",
    re.VERBOSE,
)
_GRAMMAR = (
    "Write covariates' names joined by + (and), : (interaction) or * (both), with x^2, poly(x, 2), "
    "log(x), sqrt(x) or factor(x) as needed. Put a name with spaces or signs in `backticks`."
)


class Factor(NamedTuple):
    """A column of a table, the function to apply to it, and the power to raise that to."""

    column: str
    function: str = ""
    power: int = 1

    @property
    def label(self) -> str:
        text = (
            f"{self.function}({self.column})" if self.function in ("log", "sqrt") else self.column
        )
        return text if self.power == 1 else f"{text}^{self.power}"


class RandomTerm(NamedTuple):
    """A random intercept for each combination of some columns' values, and perhaps of species."""

    columns: tuple[str, ...]
    by_species: bool


@dataclass(frozen=True)
class Formula:
    """`text` holds only operators and the keys of `factors`. `own` is its part in bars."""

    text: str
    factors: dict[str, Factor]
    own: str = "1"
    random: tuple[RandomTerm, ...] = ()

    @property
    def columns(self) -> list[str]:
        """Every one that is named."""
        grouping = (column for term in self.random for column in term.columns)
        return [*(factor.column for factor in self.factors.values()), *grouping]


def read_formula(written: str, option: str) -> Formula:
    """Check what was `written` for `option` against the grammar."""
    whole = unicodedata.normalize("NFC", written).strip().removeprefix("~").strip() or "1"
    whole = whole.replace("²", "^2").replace("³", "^3")
    if len(written) > _LONGEST:
        raise formula_error(_TOO_LONG, written, option)
    keys: dict[Factor, str] = {}
    fixed, own, random = [], [], []
    for summand in _summands(whole):
        if "|" not in re.sub("`[^`]*`", "", summand):
            fixed.append(summand)
            continue
        slopes, terms = _read_bar(summand.strip(), written, option)
        own += [slopes]
        fixed += [f"({slopes})" if slopes != "1" else slopes]
        random += terms
    text, own_text = (
        _with_keys(" + ".join(summands), keys, written, option) for summands in (fixed, own or "1")
    )
    factors = {name: factor for factor, name in keys.items()}
    return Formula(text, factors, own_text, tuple(dict.fromkeys(random)))


def _summands(text: str) -> list[str]:
    """The parts between each + that is in no brackets."""
    summands, depth = [""], 0
    for piece in re.findall(r"`[^`]*`|.", text, re.DOTALL):
        depth += (piece == "(") - (piece == ")")
        if piece == "+" and not depth:
            summands.append("")
        else:
            summands[-1] += piece
    return summands


def _read_bar(term: str, written: str, option: str) -> tuple[str, list[RandomTerm]]:
    """Species' own slopes, or else 1 and the random intercepts. `a/b` stands for `a` and `a:b`."""
    if not ((bar := _BAR.fullmatch(term)) and _GROUPING.fullmatch(bar[2])):
        raise formula_error(f"'{term}' can't be read. {_BARS}", written, option)
    terms, names = [], list[str]()
    for name, sign in re.findall(rf"({_NAME})\s*([:/]?)", bar[2]):
        names.append(name.strip("`").strip())
        columns = tuple(dict.fromkeys(each for each in names if each.casefold() != "species"))
        if columns and sign != ":":
            terms.append(RandomTerm(columns, "species" in map(str.casefold, names)))
    if not terms:
        return _NO_INTERCEPT.sub("", bar[1]).strip(), []
    if bar[1].strip() != "1":
        problem = f"'{term}' has slopes that vary by a column, which only species' can. {_BARS}"
        raise formula_error(problem, written, option)
    return "1", terms


def _with_keys(rest: str, keys: dict[Factor, str], written: str, option: str) -> str:
    """Some terms, with each factor's key in its place. New factors are added to `keys`."""

    def key(name: str, function: str, power: int) -> str:
        function = "factor" if function == "C" else function
        return keys.setdefault(Factor(name.strip("`").strip(), function, power), f"v{len(keys)}_")

    parts: list[str] = []
    while rest := rest.strip():
        if len(parts) > 2 * _MOST_PARTS:
            raise formula_error(_TOO_LONG, written, option)
        if not (piece := _PIECES.match(rest)):
            raise formula_error(f"'{rest}' can't be read. {_GRAMMAR}", written, option)
        if piece["operator"]:
            parts.append(piece["operator"])
        elif piece["polynomial"]:
            powers = range(1, int(piece["degree"]) + 1)
            parts.append(f"({' + '.join(key(piece['polynomial'], '', n) for n in powers)})")
        else:
            name = piece["name"] or piece["argument"]
            parts.append(key(name, piece["function"] or "", int(piece["power"] or 1)))
        rest = rest[piece.end() :]
    text = " ".join(parts)
    _check_order(text, written, option)
    return text


def find_column(name: str, columns: Iterable[Any]) -> Any:
    """Which of `columns` has this `name`, in any case and with `_` or `.` for a space, or None."""
    columns = list(columns)
    if name in columns:
        return name
    return next((column for column in columns if _key(column) == _key(name)), None)


def unknown_covariate(name: str, columns: Iterable[Any], where: str) -> str:
    """The message for a `name` that is none of the `columns` of the tables `where`."""
    names = [str(column) for column in columns]
    close = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(names)}."
    return f"'{name}' is not a column of {where}. {remedy}"


def _key(name: object) -> str:
    return "_".join(str(name).casefold().replace(".", " ").replace("_", " ").split())


def formula_error(problem: str, written: str, option: str) -> InputError:
    """A `problem`, placed in what was `written` for `option`."""
    shown = written if len(written) < 200 else f"{written[:200]}…"
    return InputError(problem, place=f"{option} formula '{shown}'")


def _check_order(text: str, written: str, option: str) -> None:
    """Terms and operators must alternate, or formulaic would take `a (b)` for a call."""
    if re.search(r"-[\s(]*1", text):
        problem = "Every species has an intercept, which can't be removed. Drop the -1."
        raise formula_error(problem, written, option)
    if _intercept_is_operand(text):
        problem = (
            "A 1 stands for the intercept, which can't be subtracted, crossed or squared. Drop the "
            "1. To add a number to a covariate, make that a column of the table."
        )
        raise formula_error(problem, written, option)
    shape = re.sub(rf"v\d+_|(?<=\)){_POWER}[23]|1", lambda m: "x" * (m[0][0] in "v1"), text)
    shape, before = shape.replace(" ", ""), ""
    while shape != before:
        shape, before = re.sub(r"\(x\)|x[-+*:]x", "x", shape), shape
    if shape != "x":
        problem = f"A sign, a name or a bracket is missing. {_GRAMMAR}"
        raise formula_error(problem, written, option)


def _intercept_is_operand(text: str) -> bool:
    """Whether a 1, or a bracket that holds one, is anything but a term of a sum."""
    shape, before = re.sub(r"v\d+_", "x", text).replace(" ", ""), ""
    while shape != before:
        if re.search(r"[-*:]1|1[*:^]", shape):
            return True
        before = shape
        shape = re.sub(r"\([^()]*\)", lambda part: "1" if "1" in part[0] else "x", shape)
    return False
