"""The account of one reading: the files, what was left out of them, and what may mislead."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
import pandas as pd

from unseen.core.arrays import Booleans, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.questions import Question
from unseen.core.words import counted, listed
from unseen.options.read import ASSUMPTIONS, Condition, InMemory, ReadOptions
from unseen.readers.columns.cells import ROWS_A_FILE, Grid
from unseen.readers.columns.headings import is_plain_total
from unseen.readers.columns.joined import with_chosen_joined, with_parts_joined
from unseen.readers.columns.locations import SiteNumbers
from unseen.readers.columns.vectors import count_distinct, unique
from unseen.readers.files.grid import read_grid

_MOST_RANGES = 12

# The answer to a question that only a table of the visits can settle.
LISTING_VISITS = ["--visits", "visits.csv"]

# What a table must tell: the visits to each site, only which species each site had, or individuals.
Need = Literal["visits", "presences", "individuals"]


@dataclass
class ReadLog:
    """Collects what every step of a reading has to say."""

    options: ReadOptions
    needs: Need = "visits"
    notes: list[str] = field(default_factory=list)
    warnings: list[CodedWarning] = field(default_factory=list)
    simulated: bool = False
    # The conditions of `where` that some table has answered, and what they rule out.
    applied: set[Condition] = field(default_factory=set)
    unwanted_sites: set[str] = field(default_factory=set)
    unwanted_species: set[str] = field(default_factory=set)
    # Where the sites, visits, species and seasons were found.
    found_in: dict[str, str] = field(default_factory=dict)
    # The sites of `--sites`, those of the records, and whether the records can't show an empty one.
    listed_sites: list[str] = field(default_factory=list)
    recorded_sites: list[str] = field(default_factory=list)
    only_detections: bool = False
    # What to give, if visits with no records can't be known.
    effort_remedy: str = ""
    # Whether the format has settled that by itself.
    effort_settled: bool = False
    # The sum of a table's cells, if they may count visits that it doesn't state.
    cell_total: int | None = None
    # What each name of the detections counts as, which is nothing if it is blank; and any doubt.
    name_uses: dict[str, str] = field(default_factory=dict)
    name_doubts: dict[str, str] = field(default_factory=dict)
    # The user's own uses, by key, once they have been read.
    given_uses: dict[str, str] | None = None
    headings: list[str] = field(default_factory=list)
    site_numbers: SiteNumbers = field(default_factory=SiteNumbers)
    # The numbers of each file's rows that were left out; and after `summary`, those of the records.
    _rows_left_out: dict[str, list[Integers]] = field(default_factory=lambda: defaultdict(list))
    records_left_out: Integers = field(default_factory=lambda: np.empty(0, int))
    checksums: list[str] = field(default_factory=list)
    _left_out: list[dict[str, Any]] = field(default_factory=list)

    def read(self, table: Any, join: bool = True, **how: Any) -> Grid:
        """Read a table as `read_grid` does, less its totals, and record it. It must have rows."""
        grid = read_grid(unwrapped(table), self.options, **how)
        grid = with_parts_joined(grid) if join else with_chosen_joined(grid)
        grid = self.site_numbers.in_table(grid)
        self.headings += grid.header
        self.notes += grid.notes
        if grid.header_may_be_short:
            self.ask(
                "row-names",
                f"The rows of {grid.name} have one more cell than its header, and it is blank.",
                assuming("header-short", "header-whole"),
            )
        self.simulated |= grid.simulated
        self.checksums.append(grid.checksum)
        grid = self.without(grid, grid.where(0, is_plain_total), "of totals")
        if not grid:
            raise grid.error("This table has a header but no rows. Check that it is complete.")
        return grid

    def assumes(self, *names: str) -> bool:
        """Whether the user gave any of these answers."""
        return any(map(self.options.assumes, names))

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(CodedWarning(code, text))

    def note(self, text: str) -> None:
        self.notes.append(text)

    @property
    def needs_individuals(self) -> bool:
        return self.needs == "individuals"

    @property
    def unapplied(self) -> list[Condition]:
        """The conditions of `where` that no table has answered yet."""
        return [condition for condition in self.options.conditions if condition not in self.applied]

    def ask(self, code: str, doubt: str, readings: Mapping[str, Sequence[str]]) -> None:
        """Record a `Question`. Reading goes on, so that all can be asked at once.

        One that `assume` has answered is not asked.
        """
        if not self.assumes(*(arguments[-1] for arguments in readings.values())):
            self.warnings.append(Question(code, doubt, readings))

    def leave_out(
        self,
        grid: Grid,
        rows: Booleans,
        reason: str,
        names: Sequence[str] = (),
        noun: str = "record",
    ) -> None:
        """Record rows that don't count. `reason` follows 'Left out 3 records'."""
        if not rows.any():
            return
        self._rows_left_out[grid.source].append(grid.rows[rows])
        file, numbers = divmod(pd.unique(grid.rows[rows]), ROWS_A_FILE)
        files = np.array([PurePath(source).name for source in grid.sources], object)[file]
        self._left_out.append({"file": files, "row": numbers, "reason": reason})
        others = count_distinct(file) - 1
        more = f", and in {counted(others, 'more file')}" if others else ""
        which = f" ({listed(names)})" if names else ""
        self.note(
            f"Left out {counted(len(numbers), noun)} {reason}{which}: "
            f"{files[0]}, {_row_ranges(numbers[file == file[0]])}{more}."
        )

    def without(self, grid: Grid, rows: Booleans, reason: str, noun: str = "row") -> Grid:
        """The table less some rows, which are recorded as for `leave_out`."""
        self.leave_out(grid, rows, reason, noun=noun)
        return grid.take(~rows)

    def summary(self, grid: Grid, layout: str, name: str) -> dict[str, Any]:
        """The fields of a survey or counts that say how `grid`, of the input `name`, was read."""
        roles = filter(self.found_in.get, ("sites", "visits", "species"))
        found = ", ".join(f"{role} from {self.found_in[role]}" for role in roles)
        self.records_left_out = np.concatenate([grid.rows[:0], *self._rows_left_out[grid.source]])
        left_out = counted(len(self.records_left_out), "record")
        line = f"Read {grid.name} as {layout}: {found}; {left_out} left out."
        return {
            "source": name,
            "site_key": self.site_numbers.key(),
            "simulated": self.options.simulated
            or self.simulated
            or name.lower().startswith("example"),
            "notes": (line, *unique(self.notes)),
            "warnings": tuple(unique(self.warnings)),
        }

    def left_out(self) -> pd.DataFrame:
        """One row for each row of a file that was left out."""
        parts = self._left_out or [{"file": [], "row": [], "reason": []}]
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def assuming(*names: str) -> dict[str, list[str]]:
    """The readings that these values of `assume` choose."""
    return {f"If {ASSUMPTIONS[name]}": ["--assume", name] for name in names}


def ignoring(headings: Sequence[str]) -> list[str]:
    """The arguments that pass over these columns."""
    return ["--ignore-columns", ",".join(re.sub("[,;]", " ", heading) for heading in headings)]


def excluding(column: str, values: Sequence[str]) -> list[str]:
    """The arguments that leave out whatever has one of these values."""
    return ["--where", f"{column}!={'|'.join(values)}"]


def _row_ranges(rows: Integers) -> str:
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1)[:_MOST_RANGES] + 1)
    ranges = ", ".join(f"{run[0]}" + f"–{run[-1]}" * (len(run) > 1) for run in runs[:_MOST_RANGES])
    more = f" and {len(runs[-1]):,} more" * (len(runs) > _MOST_RANGES)
    return f"row{'s' * (len(rows) > 1)} {ranges}{more}"


def joint_checksum(checksums: Sequence[str]) -> str:
    """The SHA-256 of the only file, or else of all the files' SHA-256s in turn."""
    if len(checksums) == 1:
        return checksums[0]
    return hashlib.sha256("".join(checksums).encode()).hexdigest()


def unwrapped(option: Any) -> Any:
    """The path or the table that an option holds."""
    return option.value if isinstance(option, InMemory) else option
