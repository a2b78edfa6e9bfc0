"""A table of sites to predict at."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from unseen.core.coded_warnings import CodedWarning
from unseen.model.covariates.formula import find_column
from unseen.options.read import ReadOptions
from unseen.readers.columns.headings import is_plain_total
from unseen.readers.columns.numbers import typed_columns
from unseen.readers.files.grid import read_grid
from unseen.readers.log import unwrapped


def read_new_sites(
    table: Any, options: ReadOptions, wanted: Sequence[str]
) -> tuple[pd.DataFrame, str]:
    """Read those of the `wanted` columns that a `table` has, with these `options`.

    Returns
    -------
    rows, source
        The rows are indexed by the words that name them. Their `site` is blank if no column names
        them.
    """
    grid = read_grid(unwrapped(table), options, sheets=("sites",))
    grid = grid.take(~grid.where(0, is_plain_total))
    if not grid:
        raise grid.error("This table has a header but no rows. Check that it is complete.")
    found = {find_column(name, grid.header): name for name in wanted if name != "site"}
    columns = [at for at, heading in enumerate(grid.header) if heading in found]
    rows = typed_columns(grid, columns, list[CodedWarning]()).rename(columns=found)
    site = grid.role("site")
    rows["site"] = None if site is None else grid.text(site)
    return rows.set_axis([f"row {number}" for number in grid.rows]), grid.source
