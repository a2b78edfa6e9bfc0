"""From the sites that were sampled to the habitat that they were drawn from.

Two samples of one habitat differ, so a comparison must allow for what other sites would have shown.
Each site gets one standard normal, the same in every group that has it, which multiplies its
influence on each estimate (a multiplier bootstrap):

- On richness, its species that no other site of the group showed, each less the chance that the
  model would have counted it anyway. Their variance is the jackknife's.
- On the undetected species, the shift of `model.site_variation`, whose floor all groups share.
- On the other Hill numbers, the part of its influence that comes from species occurring together.
  The posterior has the rest already.
- On the richness of a site, the same part of how far its count lies from the model's.
"""

import math

import numpy as np

from unseen.analysis.comparison.groups_fit import ORDERS, Diversity
from unseen.core.arrays import Floats
from unseen.core.groups import Group, Groups
from unseen.model.site_variation import ALLOWANCE, excess_variance

_DRAWS = 4000


def at_fresh_sites(
    groups: Groups, drawn: Diversity, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """`profile`, `shared` and `site_richness`, with those errors added. Each draw is used often."""
    members, repeats = groups.members, -(-_DRAWS // len(drawn.profile))
    profile, shared, rare_shared, at_a_site = (
        each.repeat(repeats, axis=0) for each in (*drawn[:3], drawn.site_richness)
    )
    position = {site: at for at, site in enumerate(groups.sites)}
    influences = np.zeros((len(position), len(members), len(ORDERS) + 1))
    ends = np.cumsum([len(group.sites) for group in members])[:-1]
    for at, (group, found) in enumerate(
        zip(members, np.hsplit(drawn.chance_found, ends), strict=True)
    ):
        influences[[position[site] for site in group.sites], at] = np.column_stack(
            [_influences(group, drawn.chance_counted[:, at]), _residuals(group, found)]
        )
    # The triangular factor gives the same covariance with fewer normals.
    factor = np.linalg.qr(influences.reshape(len(influences), -1), mode="r")
    errors = rng.standard_normal((len(profile), len(factor))) @ factor
    errors, of_a_site = np.dsplit(errors.reshape(len(profile), len(members), -1), [len(ORDERS)])

    standard = errors[..., 0] / np.linalg.norm(influences[..., 0], axis=0).clip(1e-12)
    gathered = np.sqrt([ALLOWANCE.multiple * excess_variance(group.counts) for group in members])
    shift = gathered * standard + ALLOWANCE.floor * rng.standard_normal((len(profile), 1))
    detected, before = np.array([group.detected for group in members]), profile[..., 0]
    richness = np.maximum(detected + (before - detected) * np.exp(shift) + errors[..., 0], 1)
    profile = (profile * np.exp(errors * (ORDERS > 0))).clip(1)
    profile[..., 0] = richness

    # The species that a group gains or loses are shared as often as its other rare ones are.
    rare = np.diagonal(rare_shared, axis1=1, axis2=2).clip(1)
    moved = rare_shared * ((richness - before) / rare)[..., None]
    most = np.minimum(richness[:, :, None], richness[:, None])
    shared = (shared + moved + moved.swapaxes(1, 2)).clip(0, most)
    return np.minimum.accumulate(profile, axis=2), shared, at_a_site * np.exp(of_a_site[..., 0])


def _residuals(group: Group, chance_found: Floats) -> Floats:
    """Each site's influence on the log of the mean richness of a site."""
    counts = (group.counts > 0).sum(axis=0)
    residuals = counts - chance_found.sum(axis=0)
    residuals -= residuals.mean()
    independent = (chance_found * (1 - chance_found)).sum() * (1 - 1 / len(counts))
    together = max(1 - independent / max(residuals @ residuals, 1e-300), 0)
    return residuals / counts.sum() * math.sqrt(together * len(counts) / (len(counts) - 1))


def _influences(group: Group, chance_counted: Floats) -> Floats:
    """Sites × `ORDERS`: each one's influence on richness, and on the other log Hill numbers."""
    seen = group.frequencies > 0
    found, times = group.counts[seen] > 0, group.frequencies[seen]
    counts, sites = times[:, None].astype(float), found.shape[1]
    # What each species' last record adds to each log Hill number. At order 1 it is a limit. For a
    # rare species that is far more than the derivative by its count.
    orders = np.where(ORDERS == 1, 1 + 1e-6, ORDERS)
    added = (counts**orders - (counts - 1) ** orders) / (counts**orders).sum(axis=0)
    slopes = (added - orders / times.sum()) / (1 - orders)
    slopes[:, 0] = (times == 1) * (1 - chance_counted[seen])
    influences = found.T @ slopes
    influences -= influences.mean(axis=0)
    independent = (times * (1 - times / sites)) @ slopes**2
    together = (1 - independent / (influences**2).sum(axis=0).clip(1e-300)).clip(0)
    return influences * np.sqrt(np.where(ORDERS > 0, together, 1)) * math.sqrt(sites / (sites - 1))
