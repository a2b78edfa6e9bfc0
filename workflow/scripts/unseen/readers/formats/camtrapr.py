"""camtrapR's record table. It is long records, whose other columns are known to hold no results.

References
----------
Niedballa, Sollmann, Courtiol and Wilting (2016). camtrapR: an R package for efficient camera trap
data management. Methods in Ecology and Evolution 7:1457.
"""

from unseen.readers.formats.format import Format
from unseen.readers.formats.long import LONG, columns_with_roles

CAMTRAPR = Format(
    "camtrapr",
    lambda grid: "datetimeoriginal" in grid.keys,
    LONG.read,
    columns_with_roles,
    days_only=True,
    by_headings=True,
)
