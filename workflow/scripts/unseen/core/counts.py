"""Frequency counts: what the classical estimators start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.core.errors import InputError, NothingDetected
from unseen.core.survey import Survey

LARGEST_TOTAL = 10**15
_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Counts:
    """How many species were seen once, twice and so on.

    Attributes
    ----------
    times
        The distinct counts, ascending: individuals of a species, or units that hold it.
    species
        How many species have each of those counts.
    units
        The number of sampling units for incidence, and None for abundance.
    table
        Species × units, non-zero where detected, when the input says which units they were.
    names
        Those of the detected species and of the table's units, if the input gives them.
    each
        The count of each species in `names`.
    survey_totals
        Sites, visits and detections, as far as the input tells them.
    site_key
        As in `Survey`.
    """

    times: Integers
    species: Integers
    units: int | None = None
    table: NDArray | None = None
    survey_totals: Mapping[str, int | None] = field(default_factory=dict)
    simulated: bool = False
    source: str = "counts"
    notes: tuple[str, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()
    names: tuple[Sequence[str], Sequence[str]] | None = None
    each: Integers | None = None
    site_key: Any = None

    def __post_init__(self) -> None:
        times, species = (np.asarray(array, dtype=float) for array in (self.times, self.species))
        both = np.append(times, species)
        if times.ndim != 1 or times.shape != species.shape:
            raise InputError("Give one number of species for each frequency.", self.source)
        if not (np.isfinite(both) & (both >= 0) & (both == np.round(both))).all():
            raise InputError("Counts must be whole numbers, 0 or more.", self.source)
        if times @ species > LARGEST_TOTAL:
            raise InputError("The counts add up to over 10¹⁵. Check the input.", self.source)
        seen = (times > 0) & (species > 0)
        if not seen.any():
            problem = "No species was detected, so richness can't be estimated. Check the input."
            raise NothingDetected(problem, self.source)
        times, position = np.unique(times[seen].astype(np.int64), return_inverse=True)
        if self.units is not None and times[-1] > self.units:
            raise InputError(
                f"A species can't be in {times[-1]} of {self.units} units. Correct units, or give "
                "abundance if these are counts of individuals.",
                self.source,
            )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "species", np.bincount(position, species[seen]).astype(np.int64))

    @classmethod
    def from_list(cls, per_species: ArrayLike, units: int | None = None, **about: Any) -> "Counts":
        """From one number a species: its individuals or, given `units`, the units that hold it."""
        each = np.asarray(per_species)
        times, species = np.unique(each, return_counts=True)
        if names := about.get("names"):
            named = list(compress(names[0], each)), list(names[1])
            about |= {"names": named, "each": each[each > 0].astype(np.int64)}
        return cls(times, species, units, **about)

    @classmethod
    def from_table(cls, table: NDArray, **about: Any) -> "Counts":
        """Incidence, from species × units."""
        held = _units_holding(table)
        detected = table if held.all() else table[held > 0]
        return cls.from_list(held, table.shape[1], table=detected, **about)

    @classmethod
    def from_survey(cls, survey: Survey, abundance: bool = False) -> "Counts":
        """Incidence over the sites, or abundance pooled over them."""
        about: dict[str, Any] = {
            "survey_totals": survey.totals(),
            "simulated": survey.simulated,
            "source": survey.source,
            "notes": survey.notes,
            "warnings": survey.warnings,
        }
        if not abundance:
            return cls.from_table(survey.counts, **about)
        about["names"] = survey.species, ()
        if survey.individuals is not None:
            return cls.from_list(survey.individuals, **about)
        about["warnings"] += (
            CodedWarning(
                "no-individuals",
                "The survey has no counts of individuals, so each detection stands for one. Repeat "
                "detections at a site are not independent, and incidence is the safer reading.",
            ),
        )
        return cls.from_list(survey.counts.sum(axis=1, dtype=np.int64), **about)

    @cached_property
    def detected(self) -> int:
        return int(self.species.sum())

    @cached_property
    def total(self) -> int:
        """Individuals, or incidences."""
        return int(self.times @ self.species)

    @property
    def size(self) -> int:
        """The size of the sample: units, or individuals."""
        return self.units or self.total

    @property
    def data_type(self) -> str:
        return "incidence" if self.units else "abundance"

    @property
    def of_individuals(self) -> bool:
        """Whether individuals were counted, and not only stood in for."""
        return not self.units and "no-individuals" not in codes_of(self.warnings)

    @property
    def lacks_singletons(self) -> bool:
        """Individuals with no species counted once have almost always been filtered."""
        return self.of_individuals and not self.seen(1)

    @property
    def size_name(self) -> str:
        return "units" if self.units else "individuals"

    def seen(self, times: int) -> int:
        """The number of species seen exactly so many times."""
        return int(self.species[self.times == times].sum())

    def up_to(self, most: int) -> Floats:
        """The numbers of species seen 0, 1, …, `most` times, with 0 for the unseen."""
        kept = self.times <= most
        return np.bincount(self.times[kept], self.species[kept], most + 1).astype(float)

    def presence(self, most: int | None = None) -> Booleans | None:
        """Species × units, for all species or for those in at most so many units."""
        if self.table is None:
            return None
        kept = self.table if most is None else self.table[_units_holding(self.table) <= most]
        return kept != 0

    def totals(self) -> dict[str, int | None]:
        """The `survey` part of the JSON result."""
        known = {"sites": self.units, "visits": None, "detections": self.total}
        return {"species": self.detected, **known, **self.survey_totals}


def _units_holding(table: NDArray) -> Integers:
    """Non-zero cells a row, in blocks that stay in the cache and need no copy of the table."""
    rows = max(1, _CELLS_AT_ONCE // max(1, table.shape[1]))
    held = np.zeros(len(table), dtype=np.int64)
    for start in range(0, len(table), rows):
        packed = np.packbits(table[start : start + rows] != 0, axis=1)
        held[start : start + rows] = np.bitwise_count(packed).sum(axis=1)
    return held
