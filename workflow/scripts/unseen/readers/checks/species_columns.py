"""Columns that were read as species, but may be something else."""

import re
from collections.abc import Sequence

from unseen.core.words import listed
from unseen.readers.columns.headings import words
from unseen.readers.log import ReadLog

# A name made only of these words, or with a unit, is more likely a column about the site or visit.
_SURROUNDINGS = words(
    "area aspect block burned burnt canopy cover density depth dist distance disturbance disturbed "
    "edge elev elevation fire forest grazed grazing habitat height humidity index land length "
    "light litter managed mean moisture ndvi noise of pct percent ph precipitation protected road "
    "salinity season shrub site size slope soil temp temperature to treatment tree type urban use "
    "veg vegetation water width x y zone"
)
_UNIT = re.compile(r"[%°]|[(\[](m|cm|mm|km|m2|km2|ha|min|h)[)\]]$")


def warn_of_covariate_headings(headings: Sequence[str], log: ReadLog) -> None:
    """Report columns that were read as species, but are named like covariates."""

    def is_doubtful(heading: str) -> bool:
        parts = re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z][a-z])", r"\1 \2", heading).lower())
        plain = len("".join(parts)) > 1 and _SURROUNDINGS.issuperset(parts)
        return plain or bool(_UNIT.search(heading))

    letters = [heading for heading in headings if len(heading) == 1]
    is_pair = sorted(map(str.lower, letters)) == ["x", "y"]
    coordinates = letters if is_pair and len(headings) > 2 else []
    if doubtful := [*filter(is_doubtful, headings), *coordinates]:
        log.warn(
            "covariate-as-species",
            f"Counted {listed(doubtful)} as species, though named like covariates. Move any that "
            "are to the table of sites or of visits.",
        )
