"""From records of a species on a visit to a survey. Every layout with single visits ends here."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError, NothingDetected
from unseen.core.survey import Survey, VisitLog
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.checks.closure import doubt_closure
from unseen.readers.checks.effort import ask_of_empty_visits, ask_of_false_sites
from unseen.readers.checks.records import Reading, check_individuals, check_records
from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import since_1970
from unseen.readers.design.effort import Effort
from unseen.readers.design.where import UNWANTED, select, wanted_sites, wanted_species
from unseen.readers.log import ReadLog, assuming
from unseen.readers.names.questions import ask_of_unidentified
from unseen.readers.names.spellings import Names, merge_spellings, species_key
from unseen.readers.names.taxa import NO_SPECIES, as_species, is_vague, names_and_ranks
from unseen.readers.tables.outcomes import could_be_results


@dataclass
class KeptRows:
    """The rows of a table, less those left out so far. See `Reading` for `by_headings`."""

    grid: Grid
    log: ReadLog
    by_headings: bool = False
    kept: Booleans = field(init=False)
    absent: Booleans = field(init=False)
    # The records that were left out for names such as 'Carex spp.', and those names.
    vague: Booleans = field(init=False)
    vague_names: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.kept, self.absent = np.ones(len(self.grid), bool), np.zeros(len(self.grid), bool)
        self.vague = self.absent.copy()

    def leave_out(self, rows: Booleans, reason: str, named_by: int | None = None) -> None:
        """Leave out rows that are still in, and list what they hold in the column `named_by`."""
        rows = rows & self.kept
        codes = self.grid.codes[rows, named_by] if named_by is not None else np.empty(0, int)
        names = sorted(filter(None, self.grid.texts[np.unique(codes)]))
        self.log.leave_out(self.grid, rows, reason, names)
        self.kept &= ~rows

    def leave_out_absent(self, rows: Booleans, quietly: bool = False) -> None:
        self.absent |= rows & self.kept
        self.vague &= ~rows
        if quietly:
            self.kept &= ~rows
        self.leave_out(rows, "with a count of 0 or marked absent")

    def species(self, column: int, scientific: bool = False) -> Names:
        """Each record's species, leaving out the records that have none.

        `scientific` names lose their authors and subspecies, and a genus alone is not a species.
        """
        self.log.found_in.setdefault("species", f"'{self.grid.header[column]}'")
        positions, spellings, ranks = names_and_ranks(self.grid, column)
        names, reasons = as_species(spellings, self.log, scientific, ranks)
        vague = list(map(is_vague, names, reasons))
        self.vague = np.array(vague)[positions] & self.kept
        self.vague_names = list(compress(names, vague))
        for reason in sorted(set(filter(None, reasons))):
            rows = (np.array(reasons) == reason)[positions]
            self.leave_out(rows, reason, None if reason == NO_SPECIES else column)
        usable = ["" if reason else name for name, reason in zip(names, reasons, strict=True)]
        distinct, usable_names = pd.factorize(np.array(usable, object))
        merged = merge_spellings(usable_names.tolist(), species_key, "species", self.log)
        return Names(merged.positions[distinct][positions], merged.names)

    def settle(self, species: Names, visit: Integers, effort: Effort) -> Booleans:
        """Apply `where`, test what remains against the data, and return the visits to keep."""
        grid, log = self.grid, self.log
        ask_of_unidentified(self.vague_names, self.vague, self.kept, log)
        wanted = np.ones(len(effort.site), bool) if effort.wanted is None else effort.wanted
        if log.options.where:
            self.leave_out(~wanted_species(species.names, log)[species.positions], UNWANTED)
            about = effort.facts()
            wanted = wanted & wanted_sites(effort.sites, log)[effort.site]
            passing, wanted = select(
                grid, self.kept, species, visit, effort.site, about, wanted, log
            )
            self.leave_out(~passing, UNWANTED)
            self.absent &= passing
        reading = Reading(
            grid,
            self.kept,
            self.absent,
            species.positions,
            visit,
            effort.site,
            effort.days,
            self.by_headings,
        )
        check_records(reading, log)
        return wanted

    def at_sites(self, species: Names, site: Integers, sites: list[str]) -> Booleans:
        """As `settle`, for records that name no visits."""
        return self.settle(species, site, Effort(sites, np.arange(len(sites)), [""] * len(sites)))

    def survey(
        self,
        species: Names,
        visit: Integers,
        effort: Effort,
        individuals: Floats | None = None,
        origins: Floats | None = None,
    ) -> Survey:
        """The survey that the kept records make.

        Parameters
        ----------
        species, visit, individuals
            For each row: its species, its position in `effort`, and the number counted.
        origins
            The day from which each site's occasions count, if not its first visit.
        """
        log, source = self.log, self.grid.source
        limits.check_size(len(effort.site), limits.VISITS, "visits", source)
        effort = effort.with_seasons(self.grid, visit)
        wanted = self.settle(species, visit, effort)
        taxon, visit = species.positions[self.kept], visit[self.kept]
        if not wanted.all():
            log.notes.append(f"Left out {counted(int((~wanted).sum()), 'visit')} {UNWANTED}.")
            effort, moved = effort.only(wanted)
            visit = moved[visit]
        doubt_closure(effort, log)
        if length := log.options.occasion_days:
            if effort.days is None or np.isnan(effort.days).any():
                problem = "Occasions need a date for every visit. Add them, or drop occasion_days."
                raise InputError(problem, source)
            effort, occasion = effort.in_occasions(length, origins)
            visit = occasion[visit]
            log.notes.append(
                f"A visit is {counted(length, 'day')}, counted from each site's first day."
            )
        effort, moved = effort.in_order()
        visits = np.bincount(effort.site, minlength=len(effort.sites))
        size = len(species.names) * len(effort.sites)
        limits.check_size(size, limits.SPECIES_BY_SITES, "species × sites", source)

        pairs = np.sort(pd.unique(moved[visit] * len(species.names) + taxon))
        if repeats := len(taxon) - len(pairs):
            log.notes.append(
                f"{counted(repeats, 'record')} repeated a species on a visit, which is one "
                "detection however often it is recorded."
            )
        visit, taxon = np.divmod(pairs, len(species.names))
        counts = np.zeros((len(species.names), len(visits)), np.int32)
        np.add.at(counts, (taxon, effort.site[visit]), np.int32(1))
        visit_log = VisitLog(
            site=(np.cumsum(visits > 0) - 1)[effort.site],
            label=tuple(effort.labels),
            detections=np.array([(np.cumsum(counts.any(axis=1)) - 1)[taxon], visit], np.int32).T,
            covariates=effort.with_season_column(self.grid.is_chosen("season")),
            days=since_1970(effort.days),
        )
        if log.effort_remedy and len(pairs):
            ask_of_empty_visits(visit_log, self.grid, log)
        totals = self.individuals(species, individuals)
        return build_survey(
            species.names, effort.sites, visits, counts, self.grid, log, visit_log, totals
        )

    def individuals(self, species: Names, numbers: Floats | None) -> Integers | None:
        """Each species' total, if the rows' `numbers` count individuals."""
        grid, log = self.grid, self.log
        if numbers is None or check_individuals(grid, numbers, log):
            return None
        if (unknown := self.kept & ~np.isfinite(numbers)).any():
            problem = (
                f"{counted(int(unknown.sum()), 'detection')} gave no whole number, the first in "
                f"{grid.place(unknown.argmax())}."
            )
            if log.needs != "individuals":
                log.notes.append(f"Individuals were not totalled, as {problem}")
                return None
            ask_of_individuals(problem, grid, log)
            numbers = np.where(unknown, 1, numbers)
        return self.totals(species, numbers).astype(np.int64)

    def totals(self, species: Names, numbers: Floats) -> np.ndarray:
        """Each species' sum of the kept rows' numbers."""
        return np.bincount(species.positions[self.kept], numbers[self.kept], len(species.names))


def ask_of_individuals(problem: str, grid: Grid, log: ReadLog) -> None:
    columns = could_be_results(grid) if grid.has_all("species", "site") else []
    readings = grid.choices("count", columns, "counts them")
    doubt = f"--abundance needs counts of individuals, but {problem} For incidence, drop it."
    log.ask("no-individuals", doubt, readings | assuming("individuals", "incidence"))


def build_survey(
    species: list[str],
    sites: list[str],
    visits: Integers,
    counts: Integers,
    grid: Grid,
    log: ReadLog,
    visit_log: VisitLog | None = None,
    individuals: Integers | None = None,
) -> Survey:
    """A survey without the species that were never detected and the sites never visited."""
    source = grid.source
    limits.check_size(int(visits.sum()), limits.VISITS, "visits", source)
    seen, visited = counts.sum(axis=1) > 0, visits > 0
    if not seen.any():
        why = "".join(f" {note}" for note in log.notes if note.startswith("Left out"))
        problem = f"No species was detected, so richness can't be estimated.{why} Check the input."
        raise NothingDetected(problem, source)
    for names, rows, noun, what in (
        (species, ~seen, "species", "Did not count {} with no detection"),
        (sites, ~visited, "site", "Left out {} with no visit"),
        (sites, visited & ~counts.any(axis=0), "site", "Kept {} where nothing was detected"),
    ):
        if which := list(filter(None, compress(names, rows))):
            log.notes.append(f"{what.format(counted(len(which), noun))}: {listed(which)}.")
    if individuals is None and log.needs == "individuals":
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
