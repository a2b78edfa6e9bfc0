"""The kinds of value that an option can take, as pydantic's types.

Each also reads what a person might type in a shell, a config file or a spreadsheet's cell.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter


@dataclass(frozen=True)
class Kind:
    """One kind of value.

    Attributes
    ----------
    type
        What pydantic checks and converts it to.
    expected
        What to give, to follow the word 'Give'.
    tidy
        Puts what was typed in a form that pydantic takes. It may raise ValueError or TypeError.
    metavar, arguments, repeats
        On the command line: its name in the help, how many values follow, and whether it may be
        given again.
    opposite
        For a flag, the name of an option that sets it to false.
    """

    type: Any
    expected: str
    tidy: Callable[[Any], Any]
    metavar: str = "TEXT"
    arguments: int = 1
    repeats: bool = False
    opposite: str | None = None

    @property
    def annotated(self) -> Any:
        """The type with `tidy` before it, to build other types from."""
        return Annotated[self.type, BeforeValidator(self.tidy)]

    @cached_property
    def _adapter(self) -> TypeAdapter:
        return TypeAdapter(self.annotated)

    def parse(self, value: Any) -> Any:
        """The value, checked and converted. Raises ValueError or TypeError for another kind."""
        return self._adapter.validate_python(value)

    def schema(self) -> dict[str, Any]:
        """Its JSON schema. A list or a mapping may also be written as one text."""
        schema = self._adapter.json_schema()
        if schema.get("type") in ("string", "integer", "number", "boolean"):
            return schema
        return {"anyOf": [*schema.get("anyOf", [schema]), {"type": "string"}]}


def whole(minimum: int = 0, maximum: int = 10**15) -> Kind:
    """A whole number from `minimum` to `maximum`."""
    expected = f"a whole number from {minimum} to {maximum:,}"
    return Kind(Annotated[int, Field(ge=minimum, le=maximum)], expected, _number, "N")


def number(low: float, high: float | None = None, closed: bool = False) -> Kind:
    """A number between `low` and `high`, which count as inside only if `closed`."""
    bounds = Field(ge=low, le=high) if closed else Field(gt=low, lt=high)
    above, below = ("at least", "at most") if closed else ("above", "below")
    expected = f"a number {above} {low:g}{'' if high is None else f' and {below} {high:g}'}"
    return Kind(Annotated[float, bounds, Field(allow_inf_nan=False)], expected, _number, "X")


def choice(names: Iterable[str]) -> Kind:
    """One of `names`, in any letter case."""
    expected = f"one of {', '.join(names := tuple(names))}"
    return Kind(
        Literal[names], expected, lambda name: str(name).strip().lower().replace("_", "-"), "NAME"
    )


def by_name(each: Kind) -> Kind:
    """Some names, with a value of the kind `each` for every one."""
    expected = f"names, each with {each.expected}, in the form elevation=1,forest=1"
    return Kind(dict[str, each.annotated], expected, _named, "NAME=X,…")


def by_stratum(each: Kind) -> Kind:
    """One value of the kind `each`, or one for each stratum by name."""
    expected = f"{each.expected}, or one for each stratum in the form inner=1,edge=1"
    return Kind(each.annotated | by_name(each).type, expected, _named, "X|NAME=X,…")


def list_of(each: Kind, expected: str, split: Callable[[str], Iterable[str]], metavar: str) -> Kind:
    """Several values, given as a list, as one text or by repeating the option.

    Parameters
    ----------
    each
        The kind of every value.
    split
        Divides a text into values. Blank and repeated ones are dropped.
    expected, metavar
        As in `Kind`.
    """

    def tidy(value: Any) -> list[str]:
        parts = (part.strip() for text in texts(value) for part in split(text))
        return list(dict.fromkeys(filter(None, parts)))

    return Kind(tuple[each.annotated, ...], expected, tidy, metavar, repeats=True)


def texts(value: Any) -> list[str]:
    """The texts of an option whose `value` was given once, or several times."""
    return list(map(_text, value if isinstance(value, list | tuple) else [value]))


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike):
        raise TypeError(value)
    return str(value).strip()


def _number(value: Any) -> float:
    if isinstance(value, bool | Mapping):
        raise ValueError(value)
    if isinstance(value, str):
        # 1,000 is left to fail: its comma could be a decimal or a thousands separator.
        value = re.sub(r"^([-+]?(?:0(?=,)|\d+(?!,\d{3}$))),(\d+)$", r"\1.\2", value.strip())
    return float(value)


def _pair(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str):
        text = value.strip(" []()")
        parts = re.split(r",?\s+|\s*[;–]\s*|(?<=\d)-", text)
        value = parts if len(parts) == 2 else text.split(",")
    return tuple(value)


def _named(value: Any) -> Any:
    """A dict, from a mapping or from text such as a=1,b=2. Any other value is left as it is."""
    entries: list[Any]
    if isinstance(value, Mapping):
        entries = list(value.items())
    elif isinstance(value, str) and "=" in value:
        entries = [entry.rsplit("=", 1) for entry in re.split("[,;]", value)]
    else:
        return value
    named = {str(name).strip(): each for name, each in entries}
    if not named or len({name.casefold() for name in named if name}) < len(entries):
        raise ValueError(value)
    return named


TEXT = Kind(str, "text", _text)
FLAG = Kind(bool, "true or false", lambda value: str(value).strip(), "", arguments=0)
PAIR = Kind(tuple[(number(0).annotated,) * 2], "two numbers above 0", _pair, "A B", arguments=2)  # type: ignore[misc]
NAMES = list_of(TEXT, "names with commas between them", re.compile(r"[,;\s]").split, "NAME,…")


def flag_with(opposite: str) -> Kind:
    """A flag that the option named `opposite` sets to false."""
    return replace(FLAG, opposite=opposite)
