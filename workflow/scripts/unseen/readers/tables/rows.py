"""From records of a species on a visit to a survey. Every layout with single visits ends here."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import NothingDetected
from unseen.core.survey import Fieldwork, Survey, VisitLog
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.checks.closure import doubt_closure
from unseen.readers.checks.effort import ask_of_empty_visits, ask_of_false_sites
from unseen.readers.checks.records import check_individuals, check_records
from unseen.readers.columns.cells import Column, Grid
from unseen.readers.columns.dates import since_1970
from unseen.readers.columns.vectors import subset
from unseen.readers.design.effort import Effort, positions_among
from unseen.readers.design.records import Records
from unseen.readers.design.where import UNWANTED, select, wanted_sites
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.questions import ask_of_unidentified
from unseen.readers.names.spellings import Names, merge_spellings, species_key
from unseen.readers.names.taxa import NO_SPECIES, are_vague, as_species, rank_column
from unseen.readers.tables.outcomes import could_be_results


class KeptRows:
    """The rows of a table, less those left out so far. See `check_records` for `by_headings`."""

    def __init__(self, grid: Grid, log: ReadLog, by_headings: bool = False) -> None:
        self.grid = grid
        self.log = log
        self.by_headings = by_headings
        self.kept = np.ones(len(grid), bool)
        self.absent = ~self.kept
        # The records that were left out for names such as 'Carex spp.'.
        self.vague = ~self.kept

    def leave_out(self, rows: Booleans, reason: str, named_by: Column = None) -> None:
        """Leave out rows that are still in, and list what they hold in the column `named_by`."""
        rows = rows & self.kept
        names = sorted(filter(None, self.grid.texts[np.unique(self.grid[named_by][rows])]))
        self.log.leave_out(self.grid, rows, reason, names)
        self.kept &= ~rows

    def leave_out_absent(self, rows: Booleans, quietly: bool = False) -> None:
        self.absent |= rows & self.kept
        if quietly:
            self.kept &= ~rows
        self.leave_out(rows, "with a count of 0 or marked absent")
        self.vague &= ~rows

    def identify(self, column: Column = "species", scientific: bool = False) -> None:
        """Set each record's `species`, and leave out the records that have none.

        `scientific` names lose their authors and subspecies, and a genus alone is not a species.
        """
        grid = self.grid
        log = self.log
        log.found_in.setdefault("species", f"'{grid.heading(column)}'")
        rank = rank_column(grid, grid.position(column))
        positions, firsts = grid.combinations(column, rank)
        distinct = grid.take(firsts)
        names, reasons = as_species(distinct.text(column), log, scientific, distinct.text(rank))
        vague = are_vague(names, reasons)
        self.vague = vague[positions] & self.kept
        self.vague_names = list(names[vague])
        for reason in sorted(filter(None, set(reasons))):
            self.leave_out(
                (reasons == reason)[positions], reason, None if reason == NO_SPECIES else column
            )
        merged = merge_spellings(np.where(reasons == "", names, ""), species_key, "species", log)
        self.species = Names(merged.positions[positions], merged.names)

    def settle(self, visit: Integers, effort: Effort) -> Booleans:
        """Apply `where`, test what remains against the data, and return the visits to keep."""
        log = self.log
        ask_of_unidentified(self.vague_names, self.vague, self.kept, log)
        wanted = wanted_sites(effort.sites, log)[effort.site] & effort.wanted
        # It shares `kept` and `absent`, so it follows what is left out below.
        records = Records(
            self.grid, self.kept, self.absent, *self.species, visit, effort.site, effort.days
        )
        if log.options.where:
            passing, wanted = select(records, effort.facts(), wanted, log)
            self.leave_out(~passing, UNWANTED)
            self.absent &= passing
        check_records(records, self.by_headings, log)
        return wanted

    def at_sites(self, site: Integers, sites: list[str]) -> Booleans:
        """As `settle`, for records that name no visits."""
        return self.settle(site, Effort.of(sites, range(len(sites))))

    def survey(
        self,
        visit: Integers,
        effort: Effort,
        individuals: Floats | None,
        origins: pd.Series | None = None,
        trap_nights: Floats | None = None,
    ) -> Survey:
        """The survey that the kept records make.

        Parameters
        ----------
        visit, individuals
            For each row: its position in `effort`, and the number counted.
        origins
            The day from which each site's occasions count, if not its first visit.
        trap_nights
            Those of each visit, for cameras.
        """
        grid, log, names = self.grid, self.log, self.species.names
        limits.check_size(len(effort.site), limits.VISITS, "visits", grid.source)
        effort = effort.with_seasons(grid, visit, log)
        wanted = self.settle(visit, effort)
        if not wanted.all():
            log.note(f"Left out {counted((~wanted).sum(), 'visit')} {UNWANTED}.")
        effort = effort.take(wanted)
        visit = positions_among(wanted)[visit[self.kept]]
        doubt_closure(effort, log)
        nights = None if trap_nights is None else float(trap_nights[wanted].sum())
        fieldwork = Fieldwork(*effort.period(), log.options.occasion_days, nights)
        if length := log.options.occasion_days:
            if not effort.is_dated:
                raise grid.error(
                    "Occasions need a date for every visit. Add them, or drop occasion_days."
                )
            effort, occasion = effort.in_occasions(length, origins)
            visit = occasion[visit]
            log.note(f"A visit is {counted(length, 'day')}, counted from each site's first day.")
        order = effort.order()
        effort = effort.take(order)
        visits = effort.visits_by_site()

        pairs = np.sort(
            pd.unique(np.argsort(order)[visit] * len(names) + self.species.positions[self.kept])
        )
        if repeats := len(visit) - len(pairs):
            log.note(
                f"{counted(repeats, 'record')} repeated a species on a visit, which is one "
                "detection however often it is recorded."
            )
        visit, taxon = np.divmod(pairs, len(names))
        counts = self.empty_counts(effort.sites)
        np.add.at(counts, (taxon, effort.site[visit]), np.int32(1))
        visit_log = VisitLog(
            site=positions_among(visits > 0)[effort.site],
            label=tuple(effort.labels),
            detections=np.array(
                [positions_among(counts.sum(axis=1) > 0)[taxon], visit], np.int32
            ).T,
            covariates=effort.with_season_column(grid.is_chosen("season")),
            days=since_1970(effort.days),
        )
        if log.effort_remedy and len(pairs):
            ask_of_empty_visits(visit_log, grid, log)
        survey = build_survey(
            names, effort.sites, visits, counts, grid, log, self.individuals(individuals), visit_log
        )
        return replace(survey, fieldwork=fieldwork)

    def empty_counts(self, sites: list[str]) -> Integers:
        """Zeros for each species and site."""
        species = len(self.species.names)
        limits.check_size(
            species * len(sites), limits.SPECIES_BY_SITES, "species × sites", self.grid.source
        )
        return np.zeros((species, len(sites)), np.int32)

    def individuals(self, numbers: Floats | None) -> Integers | None:
        """Each species' total, if the rows' `numbers` count individuals."""
        grid = self.grid
        log = self.log
        if numbers is None or check_individuals(grid, numbers, log):
            return None
        if (unknown := self.kept & ~np.isfinite(numbers)).any():
            problem = (
                f"{counted(unknown.sum(), 'detection')} gave no whole number, the first in "
                f"{grid.place(unknown.argmax())}."
            )
            if not log.needs_individuals:
                log.note(f"Individuals were not totalled, as {problem}")
                return None
            ask_of_individuals(problem, grid, log)
        return self.totals(np.where(unknown, 1, numbers)).astype(np.int64)

    def totals(self, numbers: Floats) -> np.ndarray:
        """Each species' sum of the kept rows' numbers."""
        return np.bincount(self.species.positions, np.where(self.kept, numbers, 0))


def ask_of_individuals(problem: str, grid: Grid, log: ReadLog) -> None:
    columns = could_be_results(grid) if grid.has_all("species", "site") else []
    log.ask(
        "no-individuals",
        f"--abundance needs counts of individuals, but {problem} For incidence, drop it.",
        grid.choices("count", columns, "counts them") | assuming("individuals", "incidence"),
    )


def build_survey(
    species: list[str],
    sites: list[str],
    visits: Integers,
    counts: Integers,
    grid: Grid,
    log: ReadLog,
    individuals: Integers | None,
    visit_log: VisitLog | None = None,
    wanted: Any = True,
) -> Survey:
    """A survey of the `wanted` sites that were visited, and of the species that were detected."""
    if not np.all(wanted):
        log.note(f"Left out {counted((~wanted).sum(), 'site')} {UNWANTED}.")
        sites, visits, counts = subset(sites, wanted), visits[wanted], counts[:, wanted]
    source = grid.source
    limits.check_size(visits.sum(), limits.VISITS, "visits", source)
    seen = counts.sum(axis=1) > 0
    visited = visits > 0
    if not seen.any():
        why = "".join(f" {note}" for note in log.notes if note.startswith("Left out"))
        raise NothingDetected(
            f"No species was detected, so richness can't be estimated.{why} Check the input.",
            source,
        )
    for names, rows, noun, what in (
        (species, ~seen, "species", "Did not count {} with no detection"),
        (sites, ~visited, "site", "Left out {} with no visit"),
        (sites, visited & ~counts.any(axis=0), "site", "Kept {} where nothing was detected"),
    ):
        if which := list(filter(None, compress(names, rows))):
            log.note(f"{what.format(counted(len(which), noun))}: {listed(which)}.")
    if individuals is None and log.needs_individuals:
        ask_of_individuals(f"{grid.name} shows only detections.", grid, log)
        individuals = counts.sum(axis=1)
    surveyed = tuple(compress(sites, visited))
    ask_of_false_sites(surveyed, grid, log)
    return Survey(
        species=tuple(compress(species, seen)),
        sites=surveyed,
        visits=visits[visited],
        counts=counts[np.ix_(seen, visited)],
        visit_log=visit_log,
        individuals=individuals[seen]
        if individuals is not None and individuals[seen].all()
        else None,
        source=source,
    )
