"""Whether a survey falls where the robustness study finds estimates of richness unreliable."""

from unseen.core.coded_warnings import CodedWarning, codes_of
from unseen.engines.fit import Fit
from unseen.engines.fit_warnings import UNBOUNDED

UNRELIABLE = "many-missed"
# From here on, large errors are far more common: see docs/checks.md.
_MOST_MISSED = 0.2


def is_unreliable(detected: int, richness: float) -> bool:
    return richness - detected >= _MOST_MISSED * richness


def reliability_warnings(fit: Fit) -> list[CodedWarning]:
    """Only for fits that rest on the survey alone, as the study's do, and have no worse warning."""
    value = fit.estimates["richness"].centre
    # An average of shapes has this doubt in its interval already.
    excused = fit.model.richness.informative or bool(fit.model.members)
    excused = excused or UNBOUNDED in codes_of(fit.warnings)
    if excused or not value or not is_unreliable(fit.survey.detected, value):
        return []
    text = (
        f"Treat this estimate as rough: it says that {1 - fit.survey.detected / value:.0%} of the "
        f"species were missed. From {_MOST_MISSED:.0%} on, it depends heavily on the assumed "
        "spread of rare species. Report the interval, and survey more or give a prior on richness "
        "or a species list."
    )
    return [CodedWarning(UNRELIABLE, text)]
