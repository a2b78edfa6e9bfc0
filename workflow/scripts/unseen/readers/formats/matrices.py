"""Species × sites, either way round. Each cell counts the visits with a detection."""

from dataclasses import replace

from unseen.readers.formats.format import Format
from unseen.readers.tables.visit_counts import read_site_counts

SPECIES_BY_SITE = Format(
    "species-by-site", lambda grid: True, read_site_counts, has_records=False, by_headings=True
)
SITE_BY_SPECIES = replace(
    SPECIES_BY_SITE, name="site-by-species", recognises=lambda grid: grid.has("site")
)
