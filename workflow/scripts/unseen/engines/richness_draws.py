"""Exact draws of richness, given draws of the community parameters.

The prior gives the number of undetected species in the community. Each is then in the region, at
the sampled sites or in a stratum independently, so those numbers are binomial thinnings of it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.engines.lattice.integrator import LatticeIntegrator
from unseen.model.mixture import NormalMixture
from unseen.model.model import Model
from unseen.model.richness import Undetected


def draw_richness(
    integrator: LatticeIntegrator,
    mixtures: Sequence[NormalMixture],
    seen: Floats,
    counted: Floats,
    state: Integers,
    rng: np.random.Generator,
) -> dict[str, NDArray]:
    """Richness of the region, of the sampled sites and of each stratum, and what goes with them.

    `mixtures` and the posterior's columns `seen` and `counted` are of the distinct states, and
    `state` says in order which each draw is.
    """
    model = integrator.model
    chances = Undetected(*(chance[state] for chance in integrator.undetected(mixtures, seen)))
    draws = draw_counts(model, chances, seen[state], counted[state], rng)
    detected, missed = model.survey.detected, draws["richness"] - model.survey.detected

    # Each stratum's draws follow its own posterior exactly, but aren't joint across strata.
    present, first = np.tile(detected + missed, (len(model.strata), 1)), 0
    for by_record, species, absent in integrator.absences(mixtures):
        some = np.flatnonzero((state >= first) & (state < first + absent.shape[1]))
        local = state[some] - first
        present[:, some] -= rng.binomial(species, np.clip(by_record[:, local], 0, 1)).sum(axis=2)
        present[:, some] -= _thin(missed[some], absent[:, local], chances.in_region[some], rng)
        first += absent.shape[1]
    draws |= zip((model.label("richness", area) for area in model.strata), present, strict=True)

    return draws | draw_companions(model, draws["richness"], seen[state], rng)


def draw_counts(
    model: Model, chances: Undetected, seen: Floats, counted: Floats, rng: np.random.Generator
) -> dict[str, NDArray]:
    """Each of `Model.counts`, with `richness` first."""
    detected = model.survey.detected
    missed = anywhere = model.richness.draw_missed(counted, rng)
    if model.prior_is_of_region:
        inside = (seen + chances.in_region).clip(1e-12, 1)
        anywhere = missed + rng.negative_binomial(detected + missed, inside)
    elif model.quadrats and not model.preset.conditional:
        missed = _thin(anywhere, chances.in_region, chances.anywhere, rng)
    within = hidden = missed
    if model.within and model.within != model.quadrats:
        within = hidden = _thin(missed, chances.within, chances.in_region, rng)
    if not (model.preset.everywhere or len(model.survey.sites) in (model.quadrats, model.within)):
        hidden = _thin(within, chances.at_sites, chances.within, rng)
    counts = {"richness": missed, "richness_sampled": hidden * model.repeat_visits}
    if model.within:
        counts["richness_within"] = within
    if model.within and model.quadrats:
        counts["richness_community"] = anywhere
    return {name: detected + count for name, count in counts.items()}


def draw_companions(
    model: Model, richness: Integers, seen: Floats, rng: np.random.Generator
) -> dict[str, Floats]:
    """The parameters of the prior on richness, and any plug-in richness."""
    draws = model.richness.draw_parameters(richness - model.survey.detected, rng)
    if model.preset.plug_in and not model.options.detected_only:
        draws["richness_plugin"] = model.survey.detected / np.maximum(seen, 1e-15)
    return draws


def _thin(count: Integers, part: Floats, whole: Floats, rng: np.random.Generator) -> Integers:
    return rng.binomial(count, np.clip(part / np.maximum(whole, 1e-300), 0, 1))
