"""Whether a survey falls where the robustness study finds estimates of richness unreliable."""

from unseen.fitted import Fit
from unseen.inference.cautions import UNBOUNDED

UNRELIABLE = "Treat this estimate as rough"

# From here on, large errors are about ten times as common: see docs/validation.md.
_MOST_MISSED = 0.2
_VAGUE_PRIORS = ("jeffreys", "flat", "uniform")


def is_unreliable(detected: int, richness: float) -> bool:
    return richness - detected >= _MOST_MISSED * richness


def reliability_warnings(fit: Fit) -> list[str]:
    """Only for fits that rest on the survey alone, as the study's do, and have no worse warning."""
    prior, richness = fit.details.get("richness_prior", {"name": "flat"}), fit.estimates["richness"]
    value = richness.median or richness.estimate
    informed = prior["name"] not in _VAGUE_PRIORS or prior.get("listed")
    # A stratum's separate fit may be unbounded while the region's is not.
    unbounded = any(text.startswith(UNBOUNDED) for text in fit.warnings)
    if informed or unbounded or not value or not is_unreliable(fit.survey.detected, value):
        return []
    return [
        f"{UNRELIABLE}: it says that {1 - fit.survey.detected / value:.0%} of the species were "
        f"missed. From {_MOST_MISSED:.0%} on, about two estimates in five were off by more than a "
        "fifth in simulations. Report the interval, and survey more or give a prior on richness "
        "or a species list."
    ]
