"""Exact draws of richness, given draws of the community parameters.

The prior gives the number of undetected species in the community. Each is then in the region, at
the sampled sites or in a stratum independently, so those numbers are binomial thinnings of it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.integrate.interface import Integrator, Undetected
from unseen.model.spread import Spread


def draw_richness(
    integrator: Integrator,
    spreads: Sequence[Spread],
    seen: Floats,
    state: Integers,
    rng: np.random.Generator,
) -> dict[str, NDArray]:
    """Richness of the region, of the sampled sites and of each stratum, and what goes with them.

    `spreads` and `seen` are of the distinct states, and `state` says in order which each draw is.
    """
    model, detected = integrator.model, integrator.model.survey.detected
    chances = Undetected(*(own[state] for own in integrator.undetected(spreads, seen, rng)))
    missed = hidden = model.richness.draw_missed(seen[state], rng)
    if model.quadrats and not model.preset.conditional:
        missed = hidden = _thin(missed, chances.in_region, chances.anywhere, rng)
    if not (model.preset.everywhere or model.quadrats == len(model.survey.sites)):
        hidden = _thin(missed, chances.at_sites, chances.in_region, rng)
    draws: dict[str, NDArray] = {
        "richness": detected + missed,
        "richness_sampled": detected + hidden,
    }

    # Each stratum's draws follow its own posterior exactly, but aren't joint across strata.
    present, first = np.tile(detected + missed, (len(model.strata), 1)), 0
    for by_record, species, absent in integrator.absences(spreads):
        some = np.flatnonzero((state >= first) & (state < first + absent.shape[1]))
        own = state[some] - first
        present[:, some] -= rng.binomial(species, np.clip(by_record[:, own], 0, 1)).sum(axis=2)
        present[:, some] -= _thin(missed[some], absent[:, own], chances.in_region[some], rng)
        first += absent.shape[1]
    draws |= zip((model.label("richness", area) for area in model.strata), present, strict=True)

    draws |= model.richness.draw_parameters(missed, rng)
    if model.preset.plug_in:
        draws["richness_plugin"] = detected / np.maximum(seen[state], 1e-15)
    return draws


def _thin(count: Integers, part: Floats, whole: Floats, rng: np.random.Generator) -> Integers:
    return rng.binomial(count, np.clip(part / np.maximum(whole, 1e-300), 0, 1))
