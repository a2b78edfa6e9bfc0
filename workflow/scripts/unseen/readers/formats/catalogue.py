"""Every format, from the most particular to the most general."""

from unseen.readers.columns.cells import Grid
from unseen.readers.formats.birdnet import BIRDNET
from unseen.readers.formats.camtrap_dp import CAMTRAP_DP
from unseen.readers.formats.camtrapr import CAMTRAPR
from unseen.readers.formats.darwin_core import DARWIN_CORE
from unseen.readers.formats.ebird import EBIRD
from unseen.readers.formats.format import Format
from unseen.readers.formats.long import LONG
from unseen.readers.formats.matrices import SITE_BY_SPECIES, SPECIES_BY_SITE
from unseen.readers.formats.my_ebird import MY_EBIRD
from unseen.readers.formats.wide import WIDE
from unseen.readers.formats.wildlife_insights import WILDLIFE_INSIGHTS

_IN_ORDER = (
    EBIRD,
    MY_EBIRD,
    WILDLIFE_INSIGHTS,
    CAMTRAP_DP,
    DARWIN_CORE,
    BIRDNET,
    CAMTRAPR,
    WIDE,
    LONG,
    SITE_BY_SPECIES,
    SPECIES_BY_SITE,
)
FORMATS = {layout.name: layout for layout in _IN_ORDER}


def recognised(grid: Grid) -> Format:
    return next(layout for layout in _IN_ORDER if layout.recognises(grid))


def format_of(grid: Grid) -> Format:
    """The format that the options give, or else the one that the header suggests."""
    return FORMATS[grid.options.layout] if grid.options.layout else recognised(grid)
