"""The kinds of value that an option can take.

Each reads what a person might type in a shell, a config file or a spreadsheet's cell.
"""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar


class Kind:
    """Reads one kind of value. `parse` raises ValueError or TypeError on any other."""

    metavar: ClassVar[str] = "TEXT"
    arguments: ClassVar[int] = 1
    repeats: ClassVar[bool] = False

    def parse(self, value: Any) -> Any:
        raise NotImplementedError

    def expected(self) -> str:
        """What to give instead, to follow the word 'Give'."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON schema of the value in a config file."""
        raise NotImplementedError


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError(value)
    if isinstance(value, str):
        # 1,000 is left to fail: its comma could be a decimal or a thousands separator.
        value = re.sub(r"^([-+]?(?:0(?=,)|\d+(?!,\d{3}$))),(\d+)$", r"\1.\2", value.strip())
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(value)
    return number


@dataclass(frozen=True)
class Whole(Kind):
    minimum: int = 0
    maximum: int = 10**15
    metavar = "N"

    def parse(self, value: Any) -> int:
        number = _number(value)
        if not number.is_integer() or not self.minimum <= number <= self.maximum:
            raise ValueError(value)
        return int(number)

    def expected(self) -> str:
        return f"a whole number from {self.minimum} to {self.maximum:,}"

    def schema(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.minimum, "maximum": self.maximum}


@dataclass(frozen=True)
class Number(Kind):
    """A number between two bounds, which count as inside only if `closed`."""

    low: float = -math.inf
    high: float = math.inf
    closed: bool = False
    metavar = "X"

    def parse(self, value: Any) -> float:
        number = _number(value)
        if not (self.low < number < self.high or (self.closed and number in (self.low, self.high))):
            raise ValueError(value)
        return number

    def expected(self) -> str:
        words = ("at least", "at most") if self.closed else ("above", "below")
        bounds = zip(words, (self.low, self.high), strict=True)
        limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if math.isfinite(bound))
        return f"a number {limits}".strip()

    def schema(self) -> dict[str, Any]:
        keys = ("minimum", "maximum") if self.closed else ("exclusiveMinimum", "exclusiveMaximum")
        bounds = zip(keys, (self.low, self.high), strict=True)
        return {"type": "number"} | {key: bound for key, bound in bounds if math.isfinite(bound)}


@dataclass(frozen=True)
class Pair(Kind):
    """Two numbers above zero."""

    metavar = "A B"
    arguments = 2

    def parse(self, value: Any) -> tuple[float, float]:
        if isinstance(value, str):
            text = value.strip(" []()")
            parts = re.split(r",?\s+|\s*[;–]\s*|(?<=\d)-", text)
            value = parts if len(parts) == 2 else text.split(",")
        first, second = (Number(0).parse(part) for part in value)
        return first, second

    def expected(self) -> str:
        return "two numbers above 0"

    def schema(self) -> dict[str, Any]:
        return {"type": "array", "items": Number(0).schema(), "minItems": 2, "maxItems": 2}


@dataclass(frozen=True)
class Choice(Kind):
    choices: tuple[str, ...]
    metavar = "NAME"

    def parse(self, value: Any) -> str:
        text = str(value).strip().lower().replace("_", "-")
        if text not in self.choices:
            raise ValueError(value)
        return text

    def expected(self) -> str:
        return "one of " + ", ".join(self.choices)

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.choices)}


@dataclass(frozen=True)
class Flag(Kind):
    """True or false. `opposite` names an option that sets it to false."""

    opposite: str | None = None
    metavar = ""
    arguments = 0

    def parse(self, value: Any) -> bool:
        text = str(value).strip().lower()
        if text not in ("true", "yes", "1", "false", "no", "0"):
            raise ValueError(value)
        return text in ("true", "yes", "1")

    def expected(self) -> str:
        return "true or false"

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


@dataclass(frozen=True)
class Text(Kind):
    def parse(self, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike):
            raise TypeError(value)
        return str(value).strip()

    def expected(self) -> str:
        return "text"

    def schema(self) -> dict[str, Any]:
        return {"type": "string"}


@dataclass(frozen=True)
class ByStratum(Kind):
    """One value, or one for each stratum by name."""

    each: Kind
    metavar = "X|NAME=X,…"

    def parse(self, value: Any) -> Any:
        entries: Iterable[Any]
        if isinstance(value, Mapping):
            entries = value.items()
        elif isinstance(value, str) and "=" in value:
            entries = (entry.rsplit("=", 1) for entry in re.split("[,;]", value))
        else:
            return self.each.parse(value)
        named = [(str(name).strip(), self.each.parse(each)) for name, each in entries]
        if not named or len({name.casefold() for name, _ in named if name}) < len(named):
            raise ValueError(value)
        return dict(named)

    def expected(self) -> str:
        return f"{self.each.expected()}, or one for each stratum in the form inner=1,edge=1"

    def schema(self) -> dict[str, Any]:
        each = self.each.schema()
        named = {"type": "object", "additionalProperties": each}
        return {"anyOf": [each, named, {"type": "string"}]}


@dataclass(frozen=True)
class ByName(ByStratum):
    """One value for each of some names."""

    metavar = "NAME=X,…"

    def parse(self, value: Any) -> dict[str, Any]:
        if not isinstance(named := super().parse(value), dict):
            raise ValueError(value)
        return named

    def expected(self) -> str:
        return f"names, each with {self.each.expected()}, in the form elevation=1,forest=1"

    def schema(self) -> dict[str, Any]:
        return {"anyOf": super().schema()["anyOf"][1:]}


@dataclass(frozen=True)
class NameList(Kind):
    """A list of names, or one text with commas, semicolons or spaces between them."""

    def parse(self, value: Any) -> tuple[str, ...]:
        parts = value if isinstance(value, list | tuple) else [value]
        return tuple(re.findall(r"[^,;\s]+", " ".join(map(Text().parse, parts))))

    def expected(self) -> str:
        return "names with commas between them"

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "string"], "items": {"type": "string"}}
