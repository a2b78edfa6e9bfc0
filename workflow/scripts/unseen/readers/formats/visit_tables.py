"""The table that `--visits` names, in whichever shape it was kept."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from unseen.readers.columns.cells import Grid
from unseen.readers.columns.dates import is_date
from unseen.readers.columns.headings import is_description
from unseen.readers.columns.numbers import is_absence, is_number
from unseen.readers.formats.wide import numbered_columns
from unseen.readers.log import ReadLog, unwrapped
from unseen.readers.names.spellings import label_key

SHEETS = ("visits", "effort", "events", "deployments", "cameras")
_EFFORT = re.compile(r"\D*(days|nights|effort|visits|surveys|occasions)\D*")
_OF_VISITS = re.compile("date|day|night|visit|surv|occ|rep|round|week|obs|eff|^[dejkorstvxy]?$")


def read_visits_table(log: ReadLog) -> Grid | None:
    """The table that the `visits` option holds, if it is one with site names."""
    value = unwrapped(log.options.visits)
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and not value.index.equals(pd.RangeIndex(len(value)))
    ):
        value = pd.DataFrame(value.items(), columns=["site", "visits"])
    return log.read(value, sheets=SHEETS) if isinstance(value, str | pd.DataFrame) else None


def in_usual_shape(table: Grid, log: ReadLog) -> Grid:
    """A table with a row for each site, as `site,visits` or with a row for each visit."""
    if table.has("visit", "date", "start"):
        return table
    if table.width == 2 and table.header[1].isdecimal() and table.header[0]:
        table = table.with_header_as_row()
    if not table.has("site") and (table.width == 2 or not table.header[0]):
        table = table.renamed(0, "site")
    if table.has("visits") or not table.has("site"):
        return table
    keys = table.columns_of("site", "season")
    others = table.other_columns(*keys)
    if not (others and table.is_unique(*keys)):
        return table
    others = [at for at in others if table.header[at]] or others
    efforts = [at for at in others if _EFFORT.fullmatch(table.keys[at])]
    column, *rest = efforts or others
    is_whole = all(label_key(text).isdecimal() for text in table.values(column))
    if is_whole and not rest and (efforts or not is_description(table.header[column])):
        log.note(f"Read '{table.header[column]}' of {table.name} as each site's visits.")
        return table.renamed(column, "visits")
    return _melted(table, others, log)


def _are_consecutive(labels: Iterable[str]) -> bool:
    """Visits are numbered in turn, and a covariate's radii or depths are not."""
    return all(np.diff(sorted(map(int, labels))) == 1)


def _melted(table: Grid, others: list[int], log: ReadLog) -> Grid:
    """A row for each visit, from columns such as `date1, date2, wind1, wind2`."""

    def are_dates(columns: list[int]) -> bool:
        texts = table.stated(columns)
        return bool(texts) and all(map(is_date, texts))

    days = {heading: at for at, heading in enumerate(table.header) if is_date(heading)}
    groups = (
        {"effort": days}
        if days
        else {
            stem or "effort": {label: at for at, label in columns.items()}
            for stem, columns in numbered_columns(table.header).items()
            if len(columns) > 1 and _are_consecutive(columns.values())
        }
        or {"date": {table.header[at]: at for at in others if are_dates([at])}}
    )
    dated = next((stem for stem, columns in groups.items() if are_dates([*columns.values()])), None)
    labels = list(groups[dated or next(iter(groups))])
    # Numbered covariates of a site, such as bio1 and bio2, are no visits.
    if len(labels) < 2 or not (
        dated or any(_OF_VISITS.search(s) or is_description(s) for s in groups)
    ):
        return table
    headings = {"visit": "effort", dated: "date"}
    spread = {
        headings.get(stem, stem): [columns[label] for label in labels]
        for stem, columns in groups.items()
        if columns.keys() >= set(labels)
    }
    cells = list(chain(*spread.values()))
    filled = table.filled(cells)
    if len(spread) == 1 and all(map(is_number, table.stated(cells))):
        filled &= ~table.where(cells, is_absence)  # No effort is no visit.
    role = "date" if days and not dated else "visit"
    rows = table.melted(table.other_columns(*cells), {role: labels}, spread)
    log.note(f"Read each filled cell of {table.name} as a visit that was made.")
    made = np.any(np.hsplit(filled, len(spread)), axis=0).ravel()
    if not made.any():
        raise table.error("No cell here shows a visit. Fill in those of the visits that were made.")
    return rows.with_roles(**{role: role}).take(made)
