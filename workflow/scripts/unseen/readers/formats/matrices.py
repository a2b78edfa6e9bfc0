"""Species × sites, either way round. Each cell counts the visits with a detection."""

from dataclasses import replace

from unseen.core.survey import Survey
from unseen.readers.columns.cells import Grid
from unseen.readers.formats.format import Format
from unseen.readers.log import ReadLog
from unseen.readers.tables.visit_counts import read_site_counts


def _read(grid: Grid, table: Grid | None, log: ReadLog) -> Survey:
    if log.options.occasion_days:
        raise grid.error("This table has no dates to group into occasions. Drop occasion_days.")
    return read_site_counts(grid, table, log)


SPECIES_BY_SITE = Format(
    "species-by-site", lambda grid: True, _read, has_records=False, by_headings=True
)
SITE_BY_SPECIES = replace(
    SPECIES_BY_SITE, name="site-by-species", recognises=lambda grid: grid.has("site")
)
