"""Exact draws of richness, given draws of the community parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.arrays import Floats, Integers
from unseen.engine.likelihood import Likelihood
from unseen.engine.normals import Normals
from unseen.models.model import Model, undetected_on_list
from unseen.models.richness import Listed, Supercommunity
from unseen.options.fit import FitOptions


def draw_richness(
    model: Model,
    likelihood: Likelihood,
    normals: Sequence[Normals],
    seen: Floats,
    rng: np.random.Generator,
) -> dict[str, NDArray]:
    """Richness of the region, of the sampled sites and of each stratum, and what goes with them."""
    detected = model.survey.detected
    # A chain repeats its state when it refuses a move, so integrate each state once.
    moved = np.append(True, np.diff(np.vstack([np.array(own) for own in normals])).any(axis=0))
    distinct, state = [own.take(np.flatnonzero(moved)) for own in normals], np.cumsum(moved) - 1

    def occupies(sites: Sequence[float]) -> Floats:
        return likelihood.occupies(distinct, sites)[state]

    members = model.richness.draw_missed(seen, rng)
    sizes = [area.quadrats or 0 for area in model.areas]
    sampled = [len(area.sites) for area in model.areas]
    missed = members
    in_region: Floats = np.ones(len(seen))
    if any(sizes) and not model.conditional:
        in_region = occupies(sizes)
        missed = _thin(members, in_region - seen, 1 - seen, rng)
    draws: dict[str, NDArray] = {"richness": detected + missed}
    if model.effects.everywhere or sampled == sizes:
        draws["richness_sampled"] = draws["richness"]
    else:
        hidden = _thin(missed, occupies(sampled) - seen, in_region - seen, rng)
        draws["richness_sampled"] = detected + hidden
    if len(model.areas) > 1:
        draws |= _stratum_richness(
            model, likelihood, distinct, state, missed, in_region - seen, rng
        )
    return draws | draw_omega(model, missed, rng)


def by_chain(
    counts: dict[str, NDArray], seen: Floats, detected: int, options: FitOptions
) -> dict[str, NDArray]:
    """Draws shaped as `seen` is, chains × draws, with the 2005 paper's plug-in for its model."""
    draws = {name: values.reshape(seen.shape) for name, values in counts.items()}
    if options.model == "dr2005":
        draws["richness_plugin"] = detected / np.maximum(seen, 1e-15)
    return draws


def draw_omega(model: Model, missed: Integers, rng: np.random.Generator) -> dict[str, NDArray]:
    """The chance that a candidate of the supercommunity is present, if the model has one."""
    if not isinstance(model.richness, Supercommunity):
        return {}
    richness = model.survey.detected + missed
    return {"omega": rng.beta(richness + 1, model.richness.size - richness + 1)}


def listed_presence(model: Model, seen: Floats, richness: Integers) -> dict[str, Any]:
    """Each listed but undetected species' posterior probability of being in the region."""
    undetected = undetected_on_list(model.survey)
    if model.conditional and isinstance(model.richness, Listed):
        by_prior = {p: float(Listed.given_missed(p, seen).mean()) for p in model.richness.presence}
        return {name: by_prior[chance or 0.0] for name, chance in undetected.items()}
    # Nothing tells these species apart, so each is as likely as any to be among the missed.
    missed = float(richness.mean()) - model.survey.detected
    return {name: missed / len(undetected) for name in undetected}


def _thin(count: Integers, part: Floats, whole: Floats, rng: np.random.Generator) -> Integers:
    return rng.binomial(count, np.clip(part / np.maximum(whole, 1e-300), 0, 1))


def _stratum_richness(
    model: Model,
    likelihood: Likelihood,
    distinct: Sequence[Normals],
    state: Integers,
    missed: Integers,
    undetected: Floats,
    rng: np.random.Generator,
) -> dict[str, NDArray]:
    """Each stratum's draws follow its own posterior exactly, but aren't joint across strata."""
    sizes = [area.quadrats or 0 for area in model.areas]
    present = np.tile(model.survey.detected + missed, (len(sizes), 1))
    first = 0
    for by_record, species, absent in likelihood.absences(distinct, sizes):
        draws = np.flatnonzero((state >= first) & (state < first + absent.shape[1]))
        own = state[draws] - first
        present[:, draws] -= rng.binomial(species, np.clip(by_record[:, own], 0, 1)).sum(axis=2)
        present[:, draws] -= _thin(missed[draws], absent[:, own], undetected[draws], rng)
        first += absent.shape[1]
    names = (model.label("richness", area) for area in model.areas)
    return dict(zip(names, present, strict=True))
