"""Whether the sites and visits that were read are those of the survey."""

import re
from collections.abc import Sequence

import numpy as np

from unseen.core.survey import VisitLog
from unseen.core.words import listed
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.log import LISTING_VISITS, ReadLog, assuming, excluding

# In simulated surveys, losing a fifth of the visits as empty moved richness by about 1%.
_FEWEST_SPARSE_VISITS = 10
_NEGLIGIBLE_SHARE = 0.2
# 'Control' alone is a treatment in the field.
_NO_SITE = re.compile(
    r"(?i:(?<![a-z])(mock|blank|ntc|h2o|neg|(pos|positiv.?|neg|pcr|ext|extraction|water)"
    r".?([ck]ontroll?e?|ctrl|blank|blk|neg|pos))(?![a-z])|negati[vf]|^zymo"
    r"|unknown|unbekannt|inconnu|desconocid|onbekend"
    r"|^\W*(unk|unspecified|unrecorded|none|not (known|recorded|given|specified|stated)|n\.d|\?"
    r"|(no|sin|sem|sans|ohne|keine?) (dat|dado|donn|site|lo[ck]al|locat|angabe).*)\W*$)"
    r"|[a-z](Mock|Blank)"
)
# Negative and positive controls, and extraction, field and PCR blanks, by their initials.
_CONTROL = re.compile(r"([NP]C|[EFP]B|[EFN]NC|NEC|(?i:blanco?))[\W_]*\d*")
_INITIALS = re.compile(r"[A-Z]{2,3}[\W_]*\d*")


def ask_of_false_sites(sites: Sequence[str], grid: Grid, log: ReadLog) -> None:
    """Laboratory controls, and records whose place is unknown, are no sample of the region."""
    controls = set(filter(_CONTROL.fullmatch, sites))
    stems = {site[:2] for site in sites if site not in controls}
    if len(stems) != 1 and all(map(_INITIALS.fullmatch, sites)):
        controls = set()  # As in NC, SC and VA, where each place goes by its own initials.
    if doubtful := [s for s in sites if s in controls or is_missing(s) or _NO_SITE.search(s)]:
        log.ask(
            "not-a-site",
            f"{listed(doubtful)} in {grid.name} may be controls or unknown places, and not sites.",
            {"To leave them out": excluding("site", doubtful), **assuming("all-sites")},
        )


def ask_of_empty_visits(visits: VisitLog, grid: Grid, log: ReadLog) -> None:
    """Visits with no detection leave no record. That matters where many had only one species."""
    made = np.bincount(visits.site)
    richness = np.bincount(visits.detections[:, 1])
    singletons, doubletons = np.bincount(richness, minlength=3)[1:3]
    empty = singletons * (singletons - 1) / (2 * (doubletons + 1))  # Chao's lower bound.
    doubt = (
        f"Visits and sites with no detections can't be known from {grid.name} alone, and without "
        f"them richness is underestimated. {log.effort_remedy}"
    )
    is_complete = made.min() == made.max() > 1
    if is_complete or singletons < _FEWEST_SPARSE_VISITS or empty < _NEGLIGIBLE_SHARE * made.sum():
        log.note(doubt)
    else:
        log.ask("visits-unknown", doubt, ways_to_know_visits(made.max(), log))


def ways_to_know_visits(most: int, log: ReadLog) -> dict[str, list[str]]:
    """Occasions need dates, and the formats that have a table of visits take no number."""
    other = {"If some have none, list every visit in a table": LISTING_VISITS}
    if (log.only_detections or log.effort_settled) and not log.options.occasion_days:
        other = {f"If every site had {most}": ["--visits", str(most)]}
    return assuming("all-visits-recorded") | other
