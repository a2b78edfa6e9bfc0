"""The options of a prediction from a stored fit."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import SkipValidation

from unseen.core.errors import InputError
from unseen.options.base import Options, as_in, option
from unseen.options.kinds import TEXT, Kind, list_of, texts
from unseen.options.read import InMemory, ReadOptions

_GEOTIFF = (".tif", ".tiff", ".gtiff")


def _at(value: Any) -> tuple[str | InMemory, ...]:
    if isinstance(value, Mapping):
        return tuple(f"{name}={each}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return tuple(part for each in value for part in _at(each))
    if isinstance(value, str | os.PathLike):
        return tuple(filter(None, texts(re.split(r";(?=[^;]*=)", os.fspath(value)))))
    if not isinstance(value, InMemory) and not hasattr(value, "columns"):
        raise TypeError(value)
    return (value if isinstance(value, InMemory) else InMemory(value),)


_AT = Kind(
    SkipValidation[tuple[str, ...]],
    "a table, or pairs such as elevation=dem.tif with semicolons between them",
    _at,
    "TABLE|NAME=FILE",
    repeats=True,
)


class Sources(NamedTuple):
    """Where the covariates come from: a `table`, or `rasters`; and any that are `constant`."""

    table: str | InMemory | None
    rasters: dict[str, str]
    constant: dict[str, str]

    @property
    def files(self) -> list[str]:
        return [*self.rasters.values(), *([self.table] if isinstance(self.table, str) else [])]


@dataclass(frozen=True)
class PredictOptions(Options):
    """Where to predict, and what."""

    at: tuple[str | InMemory, ...] | None = option(
        None,
        _AT,
        "A table of new sites; or for each covariate a GeoTIFF, as in elevation=dem.tif. One such "
        "as season=2024 holds a covariate constant.",
    )
    species: tuple[str, ...] | None = option(
        None,
        list_of(TEXT, "names with semicolons between them", re.compile(";").split, "NAME;…"),
        "Detected species whose occupancy is to be predicted too. May be repeated.",
    )
    decimal: str | None = as_in(ReadOptions, "decimal")
    encoding: str | None = as_in(ReadOptions, "encoding")

    def sources(self) -> Sources:
        """Raises InputError unless `at` has either one table, or rasters."""
        tables, rasters, constant = list[str | InMemory](), dict[str, str](), dict[str, str]()
        for entry in self.at or ():
            if isinstance(entry, InMemory) or "=" not in entry or os.path.isfile(entry):  # noqa: PTH113
                if str(entry).lower().endswith(_GEOTIFF):
                    raise InputError(f"Name its covariate, as in elevation={entry}.", entry)
                tables.append(entry if isinstance(entry, InMemory) else _path(entry))
                continue
            name, value = map(str.strip, entry.split("=", 1))
            if name.casefold() in map(str.casefold, rasters | constant):
                raise InputError(f"at gives '{name}' twice. Keep one.")
            if value.lower().endswith(_GEOTIFF) or os.path.isfile(value):  # noqa: PTH113
                rasters[name] = _path(value)
            else:
                constant[name] = value
        if len(tables) + bool(rasters) != 1:
            raise InputError(
                "Give at either one table of sites, or a GeoTIFF for each covariate, as in "
                "elevation=dem.tif."
            )
        return Sources(next(iter(tables), None), rasters, constant)


def _path(text: str) -> str:
    return str(Path(text).expanduser())
