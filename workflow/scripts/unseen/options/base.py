"""Groups of options: frozen dataclasses whose fields carry their own kind and help."""

import difflib
import json
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

from unseen.core.errors import InputError
from unseen.options.kinds import (
    FLAG,
    Kind,
)


def option(default: Any, kind: Kind, description: str) -> Any:
    """A field of an `Options` class, with its `default`, `kind` and `description` for the help."""
    return field(default=default, metadata={"kind": kind, "help": description})


def option_name(key: object) -> str:
    """The option that `key` spells: `prior_mean` for 'Prior mean' or '--prior-mean'."""
    return "_".join(str(key).lower().replace("-", " ").split())


def opposite_of(entry: Field[Any]) -> str | None:
    """The name of the option that switches the field `entry` off, if it has one."""
    return entry.metadata["kind"].opposite


def unknown_key(key: object, known: Iterable[str]) -> str:
    """The message for a `key` that doesn't exist, with the likeliest of those `known`."""
    names = sorted(known)
    close = difflib.get_close_matches(option_name(key), names, n=1)
    remedy = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(names)}."
    return f"'{key}' is not an option. {remedy}"


@dataclass(frozen=True)
class Options:
    """Values are checked and converted on construction. None means the default."""

    def __post_init__(self) -> None:
        for entry in fields(self):
            value, kind = getattr(self, entry.name), entry.metadata["kind"]
            try:
                parsed = None if value is None or value is entry.default else kind.parse(value)
            except (TypeError, ValueError, OverflowError):
                problem = f"{entry.name} can't be '{value}'. Give {kind.expected}."
                raise InputError(problem) from None
            is_unset = parsed is None or (entry.default is None and parsed in ((), {}))
            object.__setattr__(self, entry.name, entry.default if is_unset else parsed)
        self.check()

    def check(self) -> None:
        """Raise InputError if the options contradict each other."""

    @classmethod
    def option_names(cls) -> set[str]:
        """Every key that `from_mapping` takes."""
        return {name for entry in fields(cls) for name in (entry.name, opposite_of(entry)) if name}

    @classmethod
    def from_mapping(
        cls, given: Mapping[Any, Any], source: object = None, place: str | None = None
    ) -> Self:
        """Build from a config section, a sheet's row or keywords. Errors name source and place."""
        values = {}
        for key, value in given.items():
            if option_name(key) not in cls.option_names():
                raise InputError(unknown_key(key, cls.option_names()), source, place)
            if value is not None:
                values[option_name(key)] = value
        try:
            for entry in fields(cls):
                if (opposite := opposite_of(entry)) and opposite in values:
                    values[entry.name] = _negated(entry.name, opposite, values)
            return cls(**values)
        except InputError as error:
            raise InputError(error.problem, source, place) from None

    @classmethod
    def pick(cls, given: Mapping[str, Any]) -> Self:
        """Build from the keys that are this group's, among those of several groups."""
        return cls.from_mapping({key: given[key] for key in given if key in cls.option_names()})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((entry, getattr(self, entry.name)) for entry in fields(self))
        return {entry.name: value for entry, value in values if value != entry.default}

    @classmethod
    def schema(cls) -> dict[str, Any]:
        """The JSON schema's `properties` for this group."""
        properties = {}
        for entry in fields(cls):
            described = {"description": entry.metadata["help"], **entry.metadata["kind"].schema()}
            if entry.default is not None:
                described["default"] = json.loads(json.dumps(entry.default))
            properties[entry.name] = described
            if opposite := opposite_of(entry):
                properties[opposite] = {
                    "description": f"The opposite of {entry.name}.",
                    **FLAG.schema(),
                }
        return properties


def _negated(name: str, opposite: str, values: dict[str, Any]) -> bool:
    """Take `opposite` out of `values`, and return what it makes `name`."""
    try:
        result = not FLAG.parse(values.pop(opposite))
        if name not in values or FLAG.parse(values[name]) == result:
            return result
    except ValueError:
        pass
    raise InputError(f"Give either {name} or {opposite}, as true or false.")


def as_in(group: type[Options], name: str) -> Any:
    """A field like the one called `name` in another `group`."""
    (entry,) = (entry for entry in fields(group) if entry.name == name)
    return option(entry.default, entry.metadata["kind"], entry.metadata["help"])
