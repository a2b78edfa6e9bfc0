"""Whether a survey falls where the robustness study finds estimates of richness unreliable."""

from unseen.fitted import Fit

UNRELIABLE = "Treat this estimate as rough"
MOST_MISSED = 0.25

_VAGUE_PRIORS = ("jeffreys", "flat", "uniform")


def is_unreliable(detected: int, richness: float) -> bool:
    return 1 - detected / richness >= MOST_MISSED


def reliability_warnings(fit: Fit) -> list[str]:
    """Only for fits that rest on the survey alone, as those of the study do."""
    prior, richness = fit.details.get("richness_prior", {"name": "flat"}), fit.estimates["richness"]
    value = richness.median or richness.estimate
    informed = prior["name"] not in _VAGUE_PRIORS or prior.get("listed")
    if informed or not value or not is_unreliable(fit.survey.detected, value):
        return []
    return [
        f"{UNRELIABLE}: it has {1 - fit.survey.detected / value:.0%} of the species going "
        "undetected, so it leans on the priors and on the assumed spread of rare species. Report "
        "the interval, and survey more or give a prior on richness or a species list."
    ]
