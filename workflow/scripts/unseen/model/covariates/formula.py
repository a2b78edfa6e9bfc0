"""Reading a formula as data.

The text is matched against a small grammar. Each covariate in it is replaced by a made-up name
before formulaic expands the terms, so nothing that a user wrote is ever evaluated.
"""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from unseen.core.errors import InputError

_LONGEST = 1000
_MOST_PARTS = 40
_NAME = r"(?:`[^`]+`|[^\W\d][\w.]*)"
_POWER = r"\s*(?:\^|\*\*)\s*"
_PIECES = re.compile(
    rf"""\s*(?:
        poly\(\s*(?P<polynomial>{_NAME})\s*,\s*(?P<degree>[123])\s*\)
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


@dataclass(frozen=True)
class Formula:
    """`text` holds only operators and the keys of `factors`."""

    text: str
    factors: dict[str, Factor]


def read_formula(written: str, option: str) -> Formula:
    """Check what was written for `option` against the grammar."""
    rest = unicodedata.normalize("NFC", written).strip().removeprefix("~").strip() or "1"
    rest = rest.replace("²", "^2").replace("³", "^3")
    keys: dict[Factor, str] = {}

    def key(name: str, function: str, power: int) -> str:
        function = {"scale": "", "C": "factor"}.get(function, function)
        return keys.setdefault(Factor(name.strip("`").strip(), function, power), f"v{len(keys)}_")

    parts: list[str] = []
    while rest:
        if len(written) > _LONGEST or len(parts) > 2 * _MOST_PARTS:
            raise formula_error("This formula is too long. Use fewer terms.", written, option)
        if not (piece := _PIECES.match(rest)):
            raise formula_error(f"'{rest.strip()}' can't be read. {_GRAMMAR}", written, option)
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
    return Formula(text, {name: factor for factor, name in keys.items()})


def formula_error(problem: str, written: str, option: str) -> InputError:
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
