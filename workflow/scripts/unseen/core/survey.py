"""The survey: the one data type that every analysis starts from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.display import as_html
from unseen.core.errors import InputError
from unseen.core.words import titled


@dataclass(frozen=True, eq=False)
class VisitLog:
    """What happened on each visit, for files that say.

    Attributes
    ----------
    site
        For each visit, its position in `Survey.sites`.
    label
        For each visit, its name within the site.
    detections
        One row (position in `Survey.species`, position in this log) for each detection.
    covariates
        One row a visit. Values may be missing; whoever uses a column checks it. The column
        `season` holds each visit's year or season, if the input names one.
    days
        For each visit, its day since 1970 or NaN, if the input has dates.
    """

    site: Integers
    label: tuple[str, ...]
    detections: Integers
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    days: Floats | None = None


class Fieldwork(NamedTuple):
    """The `first` and `last` date, and the effort in the survey's own terms, as far as known.

    `trap_nights` counts a camera's first and last day as halves.
    """

    first: str | None = None
    last: str | None = None
    occasion_days: int | None = None
    trap_nights: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Detections of species on repeated visits to sites.

    Attributes
    ----------
    species
        The species that were detected.
    sites
        The sites that were visited, in the order of the file.
    visits
        The number of visits to each site.
    counts
        Species × sites: the number of visits on which the species was detected there.
    visit_log
        The single visits, when the input has them.
    individuals
        Individuals counted of each species, when the input has them.
    site_table
        Stratum, covariates and coordinates, indexed by site. It may hold unvisited sites.
    season_table
        The covariates of sites that change between seasons, indexed by site, with a `season`.
    traits
        Those of the detected species, indexed by species.
    species_list
        Species that could occur, each with its prior probability of presence or None.
    common_names
        Those that the species list or the traits give, by species.
    fieldwork
        When, and how much.
    simulated
        Whether the data are made up. Every plot and page then says so.
    source, checksum
        The input's name, and the SHA-256 of its files.
    side_sources
        The names of the tables of "sites", "visits" and "traits", if they have their own files.
    site_key
        Where the input names sites only by their coordinates: `site`, as numbered here, its `name`
        in the input, `latitude` and `longitude`. It is written to a file of its own, and never
        stored with the survey.
    fingerprint_as_read
        That of the whole survey, in a copy that has lost its unused columns.
    notes, warnings
        What the reader did or left out, and what may mislead.

    Examples
    --------
    >>> survey = unseen.read("data/examples/birds/detections.csv", visits=11)
    >>> survey.counts.shape == (len(survey.species), len(survey.sites))
    True
    """

    species: tuple[str, ...]
    sites: tuple[str, ...]
    visits: Integers
    counts: Integers
    visit_log: VisitLog | None = None
    individuals: Integers | None = None
    site_table: pd.DataFrame | None = None
    species_list: Mapping[str, float | None] | None = None
    simulated: bool = False
    source: str = "survey"
    checksum: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[CodedWarning, ...] = ()
    side_sources: Mapping[str, str] = field(default_factory=dict)
    site_key: pd.DataFrame | None = None
    fingerprint_as_read: str = ""
    season_table: pd.DataFrame | None = None
    traits: pd.DataFrame | None = None
    common_names: Mapping[str, str] = field(default_factory=dict)
    fieldwork: Fieldwork = Fieldwork()

    def __post_init__(self) -> None:
        for name in ("species", "sites"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
            self._check_distinct(name)
        self._check_counts(np.asarray(self.visits), np.asarray(self.counts))
        for name, dtype in (("visits", np.int64), ("counts", np.int32)):
            given = np.asarray(getattr(self, name))
            # A large table that nobody else can change needs no copy.
            frozen = given.astype(dtype, copy=given.flags.writeable or not given.flags.owndata)
            frozen.flags.writeable = False
            object.__setattr__(self, name, frozen)

    def __repr__(self) -> str:
        totals = ", ".join(f"{count:,} {what}" for what, count in self.totals().items())
        return f"<Survey {self.source}: {totals}>"

    def _repr_html_(self) -> str:
        title = f"Survey {titled(self.source, self.simulated)}"
        return as_html(title, pd.DataFrame([self.totals()]), self.warnings)

    @property
    def detected(self) -> int:
        """The number of species detected."""
        return len(self.species)

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the files and of what was read from them, which options can change."""
        if self.fingerprint_as_read:
            return self.fingerprint_as_read
        hashed = hashlib.sha256(
            repr([self.checksum, *map(str, self.species + self.sites)]).encode()
        )
        arrays, tables = (
            [self.visits, self.counts],
            [self.site_table, self.season_table, self.traits],
        )
        if log := self.visit_log:
            arrays += [log.site.astype(np.int64), log.detections.astype(np.int32)]
            tables.append(log.covariates)
        for column in (
            column for table in tables if table is not None for _, column in table.items()
        ):
            if pd.api.types.is_numeric_dtype(column):
                arrays.append(np.nan_to_num(column.to_numpy(float), nan=np.inf))
            else:
                hashed.update(repr(list(map(str, column.astype(object).fillna("")))).encode())
        for array in arrays:
            hashed.update(np.ascontiguousarray(array).data)
        return hashed.hexdigest()

    def totals(self) -> dict[str, int]:
        """The numbers of `species`, `sites`, `visits` and `detections`."""
        return {
            "species": self.detected,
            "sites": len(self.sites),
            "visits": int(self.visits.sum()),
            "detections": int(self.counts.sum(dtype=np.int64)),
        }

    def source_of(self, table: str) -> str:
        """The file that a message about the covariates of "sites" or "visits" should name."""
        return self.side_sources.get(table, self.source)

    def shown_name(self, species: str) -> str:
        """What a figure calls a `species`."""
        return self.common_names.get(species, species)

    def with_species(self, kept: Booleans) -> "Survey":
        """As if only the species that are `kept` had been recorded."""
        if log := self.visit_log:
            species, visit = log.detections[kept[log.detections[:, 0]]].T
            log = replace(log, detections=np.column_stack([kept.cumsum()[species] - 1, visit]))
        names = tuple(compress(self.species, kept))
        return replace(
            self, species=names, counts=self.counts[kept], visit_log=log, individuals=None
        )

    def at_sites(self, positions: Integers) -> "Survey":
        """The counts at some of the sites, with the species that were detected there."""
        counts = self.counts[:, positions]
        seen = np.asarray(counts.any(axis=1))
        return Survey(
            species=tuple(name for name, kept in zip(self.species, seen, strict=True) if kept),
            sites=tuple(self.sites[position] for position in positions),
            visits=self.visits[positions],
            counts=counts[seen],
            site_table=self.site_table,
            simulated=self.simulated,
            source=self.source,
            checksum=self.checksum,
            side_sources=self.side_sources,
        )

    def part(self, sites: Booleans, visits: Booleans | None = None) -> "Survey":
        """Only some of the sites and of the log's visits, with all that is known of them.

        Sites that are left with no visit go, and so do species with no detection.
        """
        log, counts, made = self.visit_log, self.counts, self.visits
        if log:
            kept = sites[log.site] & (True if visits is None else visits)
            species, visit = log.detections[kept[log.detections[:, 1]]].T
            counts, made = np.zeros_like(counts), np.bincount(log.site[kept], minlength=len(sites))
            np.add.at(counts, (species, log.site[visit]), 1)
            sites = made > 0
        seen = np.asarray(counts[:, sites].any(axis=1))
        if log:
            log = VisitLog(
                sites.cumsum()[log.site[kept]] - 1,
                tuple(compress(log.label, kept)),
                np.column_stack([seen.cumsum()[species], kept.cumsum()[visit]]) - 1,
                log.covariates.reindex(np.flatnonzero(kept)).reset_index(drop=True),
                None if log.days is None else log.days[kept],
            )
        return replace(
            self,
            species=tuple(compress(self.species, seen)),
            sites=tuple(compress(self.sites, sites)),
            visits=made[sites],
            counts=counts[np.ix_(seen, sites)],
            visit_log=log,
            individuals=None,
            fingerprint_as_read=self.fingerprint,
        )

    def _check_distinct(self, what: str) -> None:
        names = pd.Index(getattr(self, what))
        if names.has_duplicates:
            raise InputError(
                f"'{names[names.duplicated()][0]}' appears twice among the {what}. "
                "Merge the two or rename one.",
                self.source,
            )

    def _check_counts(self, visits: Integers, counts: Integers) -> None:
        """The last line of defence: readers find the same faults first, and name the cell."""
        if counts.shape != (self.detected, len(self.sites)) or visits.shape != (len(self.sites),):
            problem = "Give one row of counts a species, and one column and visit count a site."
        elif counts.size == 0 or not counts.any():
            problem = "No species was detected, so richness can't be estimated. Check the input."
        elif any(a.dtype.kind == "f" and (a != np.round(a)).any() for a in (visits, counts)):
            problem = "Counts and visits must be whole numbers."
        elif visits.min() < 1:
            problem = "A site has no visits. Leave it out."
        elif counts.min() < 0 or (counts.max(axis=0) > visits).any():
            problem = "Each count must lie between 0 and the site's number of visits."
        elif not counts.any(axis=1).all():
            problem = "A species has no detections. Move it to the species list."
        else:
            return
        raise InputError(problem, self.source)
