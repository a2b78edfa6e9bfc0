"""From records of a species on a visit to a survey. Every layout with single visits ends here."""

from dataclasses import dataclass, field

import numpy as np

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey, VisitLog
from unseen.core.words import counted, listed
from unseen.readers import limits
from unseen.readers.cells import ROWS_AT_A_TIME, Grid, index_type
from unseen.readers.effort import Effort, warn_of_long_span
from unseen.readers.ledger import Ledger
from unseen.readers.names import Names, merge_spellings, species_key
from unseen.readers.taxa import NO_SPECIES, NOT_IDENTIFIED, binomial, reasons_to_leave_out

ABSENT = "with a count of 0 or marked absent"


@dataclass
class KeptRows:
    """The rows of a table, less those left out so far."""

    grid: Grid
    ledger: Ledger
    kept: Booleans = field(init=False)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.grid), bool)

    def leave_out(self, rows: Booleans, reason: str, named_by: int | None = None) -> None:
        """Leave out rows that are still in, and list what they hold in the column `named_by`."""
        rows = rows & self.kept
        codes = self.grid.codes[rows, named_by] if named_by is not None else np.empty(0, int)
        names = sorted(filter(None, self.grid.texts[np.unique(codes)]))
        self.ledger.leave_out(self.grid, rows, reason, names)
        self.kept &= ~rows

    def species(self, column: int, scientific: bool = False) -> Names:
        """Each record's species, leaving out the records that have none.

        `scientific` names lose their authors and subspecies, and a genus alone is not a species.
        """
        positions, spellings = self.grid.distinct(column)
        reasons = reasons_to_leave_out(spellings, self.ledger)
        if scientific:
            keep_all = self.ledger.options.keep_unidentified
            strict = reasons_to_leave_out(spellings, Ledger(type(self.ledger.options)()))
            for at, spelling in enumerate(spellings):
                if name := None if strict[at] else binomial(spelling):
                    spellings[at] = name
                elif not keep_all:
                    reasons[at] = reasons[at] or NOT_IDENTIFIED
        for reason in sorted(set(filter(None, reasons))):
            rows = np.array([other == reason for other in reasons])[positions]
            self.leave_out(rows, reason, None if reason == NO_SPECIES else column)
        usable = ["" if reason else name for name, reason in zip(spellings, reasons, strict=True)]
        merged = merge_spellings(usable, species_key, "species", self.ledger)
        return Names(merged.positions[positions], merged.names)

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
        ledger, source = self.ledger, self.grid.source
        limits.check_size(len(effort.site), limits.VISITS, "visits", source)
        kept = slice(None) if self.kept.all() else self.kept
        taxon, visit = species.positions[kept], visit[kept]
        warn_of_long_span(effort, ledger)
        if length := ledger.options.occasion_days:
            if effort.days is None or np.isnan(effort.days).any():
                problem = "Occasions need a date for every visit. Add them, or drop occasion_days."
                raise InputError(problem, source)
            effort, occasion = effort.in_occasions(length, origins)
            visit = occasion[visit]
            ledger.notes.append(
                f"A visit is {counted(length, 'day')}, counted from each site's first day."
            )
        effort, moved = effort.in_order()
        visits = np.bincount(effort.site, minlength=len(effort.sites))
        size = len(species.names) * len(effort.sites)
        limits.check_size(size, limits.SPECIES_BY_SITES, "species × sites", source)

        detections = _distinct_detections(moved, visit, taxon, len(species.names))
        if repeats := len(taxon) - len(detections):
            ledger.notes.append(
                f"{counted(repeats, 'record')} repeated a species on a visit, which is one "
                "detection however often it is recorded."
            )
        counts = np.zeros((len(species.names), len(visits)), np.int32)
        for part in np.array_split(detections, 1 + len(detections) // ROWS_AT_A_TIME):
            cells = part[:, 0] * len(visits) + effort.site[part[:, 1]]
            np.add.at(counts.reshape(-1), cells, np.int32(1))
        counts.flags.writeable = False
        seen, visited = np.asarray(counts.any(axis=1)), visits > 0
        if not seen.all():
            detections[:, 0] = (np.cumsum(seen, dtype=np.int32) - 1)[detections[:, 0]]
        log = VisitLog(
            site=(np.cumsum(visited) - 1)[effort.site],
            label=tuple(effort.labels),
            detections=detections,
            covariates=effort.covariates.reindex(range(len(moved))),
        )
        totals = None
        if individuals is not None:
            totals = self._individuals(taxon, individuals[kept], seen)
        return build_survey(
            species.names, effort.sites, visits, counts, source, ledger, log, totals
        )

    def _individuals(self, taxon: Integers, numbers: Floats, seen: Booleans) -> Integers | None:
        if unknown := int((~np.isfinite(numbers)).sum()):
            self.ledger.notes.append(
                f"Individuals were not totalled, as {counted(unknown, 'detection')} gave no number."
            )
            return None
        totals = np.zeros(len(seen))
        np.add.at(totals, taxon, numbers)
        return totals[seen].astype(np.int64) if totals[seen].all() else None


def _distinct_detections(
    moved: Integers, visit: Integers, taxon: Integers, species: int
) -> Integers:
    """A row for each detection: its species, and its visit as `moved` numbers and orders them."""
    # With millions of records most of the time goes on fresh memory, so little is used.
    pairs = (moved * species).astype(index_type(len(moved) * species))[visit]
    pairs += taxon
    pairs.sort()
    is_new = np.ones(len(pairs), bool)
    np.not_equal(pairs[1:], pairs[:-1], out=is_new[1:])
    pairs = pairs[is_new]
    detections = np.empty((2, len(pairs)), np.int32)
    np.divmod(pairs, max(species, 1), out=(detections[1], detections[0]))
    return detections.T


def build_survey(
    species: list[str],
    sites: list[str],
    visits: Integers,
    counts: Integers,
    source: str,
    ledger: Ledger,
    visit_log: VisitLog | None = None,
    individuals: Integers | None = None,
) -> Survey:
    """A survey without the species that were never detected and the sites never visited."""
    seen, visited = counts.sum(axis=1) > 0, visits > 0
    if not seen.any():
        why = "".join(f" {note}" for note in ledger.notes if note.startswith("Left out"))
        problem = f"No species was detected, so richness can't be estimated.{why} Check the input."
        raise InputError(problem, source)
    for names, rows, noun, what in (
        (species, ~seen, "species", "Did not count {} with no detection"),
        (sites, ~visited, "site", "Left out {} with no visit"),
        (sites, visited & ~counts.any(axis=0), "site", "Kept {} where nothing was detected"),
    ):
        if which := [names[at] for at in np.flatnonzero(rows) if names[at]]:
            ledger.notes.append(f"{what.format(counted(len(which), noun))}: {listed(which)}.")
    return Survey(
        species=tuple(species[at] for at in np.flatnonzero(seen)),
        sites=tuple(sites[at] for at in np.flatnonzero(visited)),
        visits=visits[visited],
        counts=counts if seen.all() and visited.all() else counts[seen][:, visited],
        visit_log=visit_log,
        individuals=individuals,
        source=source,
    )
