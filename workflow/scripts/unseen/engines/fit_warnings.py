"""Signs that a fit failed, or owes more to its prior or its bounds than to the survey."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import ComputationError
from unseen.core.estimate import Estimate, labelled
from unseen.model.model import Model

UNBOUNDED = "unbounded"
BINDING_SHARE = 0.005
# A tail like x^(−1/k) has no variance from k = 1/2, and no mean that sampling can find from 0.7.
_HEAVIEST_TAIL = 0.5
_WIDEST_USEFUL = 5
_IMPRECISE, _NO_PEAK = ("not-converged", "integration-error"), ("no-peak",)


def failures(warnings: Iterable[CodedWarning], short_run: bool = False) -> list[CodedWarning]:
    """Those of `warnings` that mean a failed computation. A `short_run` may lack precision."""
    codes = _NO_PEAK if short_run else (*_NO_PEAK, *_IMPRECISE)
    return [warning for warning in warnings if warning.code in codes]


def withhold(source: str, reasons: Sequence[CodedWarning], result: Mapping[str, Any]) -> None:
    """If there are any `reasons`, raise ComputationError for the survey of this `source`.

    The error keeps all of the JSON `result` but its numbers.
    """
    if reasons:
        record = {key: result[key] for key in result if key not in ("details", "chance_positive")}
        raise ComputationError(str(reasons[0]), source, record | {"estimates": {}})


def unbounded(before: str = "", after: str = "") -> CodedWarning:
    text = (
        "There are too few detections to put a useful upper bound on richness. Give a prior on "
        "richness (prior_mean and prior_sd), the size of the region (model finite, with quadrats) "
        "or a species list."
    )
    return CodedWarning(UNBOUNDED, f"{before} {text} {after}".strip())


def heavy_tail(
    model: Model, estimates: Mapping[str, Estimate], whole: NDArray, seen: Floats
) -> tuple[list[str], list[CodedWarning]]:
    """The estimates that have no mean, and any warning that richness has no useful bound."""
    too_wide = has_no_useful_bound(model, estimates["richness"])
    wholes = [model.whole, *(labelled(model.whole, name) for name in model.members)]
    if model.traits and model.whole == "richness":
        wholes += {labelled("richness", label) for label in model.traits.guilds} & estimates.keys()
    if not model.within:
        if not model.richness.proper and has_no_mean(seen):
            after = "Its posterior has no reliable mean: use the median."
            names = estimates.keys() - model.parameters.keys()
            if model.seasons:  # The counts at the sites have means, whatever the whole has.
                names = set(wholes)
            return list(names), [unbounded(after=after)]
        return [], [unbounded()] if too_wide else []
    # The counts of a stated number of sites have means, whatever the whole community has.
    far = (estimates[model.whole].upper or 0) > _WIDEST_USEFUL * model.survey.detected
    text = (
        f"The survey can't put a useful upper bound on the richness of {model.scope}. Report the "
        f"richness of {model.within:,} sites instead; the option within changes that number. Or "
        "give a prior on richness (prior_mean and prior_sd) or a species list."
    )
    warnings = (
        [CodedWarning(UNBOUNDED, text)] if too_wide and model.within != model.quadrats else []
    )
    return wholes if far and has_no_mean(1 / whole) else [], warnings


def has_no_mean(seen: Floats) -> bool:
    """Whether richness has too heavy a tail for a mean and sd, by Hill's estimate of its index."""
    count = int(min(seen.size / 5, 3 * math.sqrt(seen.size)))
    lowest = np.log(np.maximum(np.sort(seen, axis=None)[: count + 1], 1e-300))
    return bool((lowest[-1] - lowest[:-1]).mean() > _HEAVIEST_TAIL)


def has_no_useful_bound(model: Model, richness: Estimate) -> bool:
    """Whether, with no prior knowledge to blame, the interval ends at many times the count."""
    wide = (richness.upper or math.inf) > _WIDEST_USEFUL * model.survey.detected
    return wide and not model.richness.proper


def larger_bound(model: Model) -> int:
    """A round size to try next."""
    detected, size = model.survey.detected, model.richness.most
    return 50 * math.ceil(max(detected + 4 * (size - detected), 3 * detected) / 50)


def bound_warning(model: Model) -> CodedWarning:
    size, larger = model.richness.most, f"supercommunity {larger_bound(model)}"
    if model.richness.listed is None:
        text = f"The supercommunity of {size} is too small: this bound is shaping the answer. Try"
    else:
        text = (
            f"The list of {size} species is shaping the answer: the detections alone allow more. "
            "That is right if the list is complete. If it may not be, drop it and try"
        )
    return CodedWarning("bound-binding", f"{text} {larger}.")


def prior_limit_warnings(model: Model, draws: Mapping[str, NDArray]) -> list[CodedWarning]:
    texts = (
        parameter.prior.warning(name, draws[name]) for name, parameter in model.parameters.items()
    )
    return [CodedWarning("prior-limit", text) for text in texts if text]


def conflict_warnings(
    interval: tuple[int, int], detected: int, alone: Estimate | None
) -> list[CodedWarning]:
    """Compare a prior's interval with the count, and with the interval from the survey `alone`."""
    lower, upper = interval
    if upper < detected:
        cause = f"lies below the {detected} species detected."
    elif alone and not (lower <= (alone.upper or math.inf) and (alone.lower or 0) <= upper):
        cause = (
            f"doesn't overlap the survey's own, {alone.lower}–{alone.upper}. The estimate is a "
            "compromise that neither supports."
        )
    else:
        return []
    start = f"The prior and the data conflict: the prior's 95% interval, {lower}–{upper},"
    return [CodedWarning("prior-conflict", f"{start} {cause} Check the prior.")]


def stratum_warnings(stratum: str, alone: Estimate, joint: Estimate) -> list[CodedWarning]:
    """If a stratum's richness by the joint model and by its separate fit have no overlap."""
    if max(alone.lower or 0, joint.lower or 0) <= min(
        alone.upper or math.inf, joint.upper or math.inf
    ):
        return []
    text = (
        f"The joint model contradicts the separate fit of stratum {stratum}: it gives "
        f"{joint.lower}–{joint.upper} species there, against {alone.lower}–{alone.upper}. It takes "
        "each stratum's species to be spread about one mean, which fails if many keep to one "
        "stratum. The region's richness rests on it, so report the strata's."
    )
    return [CodedWarning("strata-conflict", text)]
