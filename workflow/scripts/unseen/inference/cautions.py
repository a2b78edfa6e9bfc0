"""Signs that a posterior owes more to its prior or its bounds than to the survey."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.arrays import Floats
from unseen.estimate import Estimate
from unseen.models.effects import WIDEST_SD
from unseen.models.model import Model
from unseen.models.richness import NegativeBinomial, Supercommunity

UNBOUNDED = (
    "There are too few detections to put a useful upper bound on richness. Give a prior on "
    "richness (prior_mean and prior_sd), the size of the region (model finite, with quadrats) or a "
    "species list."
)

# A tail like x^(−1/k) has no variance from k = 1/2, and no mean that sampling can find from 0.7.
_HEAVIEST_TAIL = 0.5
_WIDEST_USEFUL = 5
_BINDING_SHARE = 0.005


def has_no_mean(model: Model, seen: Floats) -> bool:
    """Whether richness has too heavy a tail for a mean and sd, by Hill's estimate of its index."""
    prior = model.richness
    if not isinstance(prior, NegativeBinomial) or prior.probability > 0:
        return False
    count = int(min(seen.size / 5, 3 * math.sqrt(seen.size)))
    lowest = np.log(np.maximum(np.sort(seen, axis=None)[: count + 1], 1e-300))
    return bool((lowest[-1] - lowest[:-1]).mean() > _HEAVIEST_TAIL)


def has_no_useful_bound(model: Model, richness: Estimate) -> bool:
    """Whether, with no prior knowledge to blame, the interval ends at many times the count."""
    vague = model.prior_description["name"] in ("jeffreys", "flat")
    return vague and (richness.upper or math.inf) > _WIDEST_USEFUL * model.survey.detected


def bound_is_binding(model: Model, seen: Floats) -> bool:
    """Whether the supercommunity's size cuts off a noticeable share of the posterior."""
    if not isinstance(model.richness, Supercommunity):
        return False
    return bool(-np.expm1(model.richness.log_within_bound(seen.ravel())).mean() > _BINDING_SHARE)


def larger_bound(model: Model) -> int:
    """A round size to try next."""
    detected, size = model.survey.detected, model.prior_description["size"]
    return 50 * math.ceil(max(detected + 4 * (size - detected), 3 * detected) / 50)


def bound_warning(model: Model) -> str:
    size = model.prior_description["size"]
    if model.prior_description["listed"]:
        return (
            f"The list of {size} species is shaping the answer: the detections alone allow more. "
            "That is right if the list is complete. If it may not be, drop it and try "
            f"supercommunity {larger_bound(model)}."
        )
    return (
        f"The supercommunity of {size} is too small: this bound is shaping the answer. Try "
        f"supercommunity {larger_bound(model)}."
    )


def spread_warnings(draws: Mapping[str, NDArray]) -> list[str]:
    return [
        f"The survey doesn't limit {name}: its posterior runs up to the prior's end at "
        f"{WIDEST_SD:g}. Give a firmer prior on its precision."
        for name, values in draws.items()
        if name.split("[")[0].endswith("_sd") and (values > 0.7 * WIDEST_SD).mean() > 0.01
    ]


def conflict_warnings(prior: Mapping[str, Any], detected: int, alone: Estimate | None) -> list[str]:
    """Compare a prior's interval with the count, and with the interval from the survey `alone`."""
    interval = f"{prior['lower']}–{prior['upper']}"
    start = f"The prior and the data conflict: the prior's 95% interval, {interval},"
    if prior["upper"] < detected:
        return [f"{start} lies below the {detected} species detected. Check the prior."]
    if alone and not (
        prior["lower"] <= (alone.upper or math.inf) and (alone.lower or 0) <= prior["upper"]
    ):
        return [
            f"{start} doesn't overlap the survey's own, {alone.lower}–{alone.upper}. The estimate "
            "is a compromise that neither supports. Check the prior."
        ]
    return []
