"""Whether a Hamiltonian run can be trusted: its mixing, its divergences and its integration."""

from collections.abc import Collection, Mapping

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray
from scipy.special import fdtri

from unseen.core.arrays import evenly
from unseen.core.coded_warnings import CodedWarning
from unseen.engines.bayes import Sampled
from unseen.engines.fit import GAINED, LOST, POSITION, SPECIES
from unseen.engines.sampling.diagnostics import (
    ALONE,
    OF_EFFECTS,
    Mixing,
    Thresholds,
    measure_mixing,
)
from unseen.model.model import Model

TOLERANCE = 0.1  # of the integration, in posterior sds
MOST_DIVERGENT = 0.02  # of the moves
# One shape of an average has lower thresholds, since the pooled draws must reach the usual ones.
OF_A_SHAPE, LEAST_OF_A_SHAPE = Thresholds(130, 1.03), Thresholds(25, 1.1)
_EFFECTS_MEASURED = 10
_WITH_FACTORS = 8  # the species whose products with all others, and with all sites, are measured


def judged(
    model: Model,
    sampled: Sampled,
    thinning: int,
    error: float,
    thresholds: Thresholds,
    unreported: Collection[str],
) -> Sampled:
    """`sampled`, with its diagnostics and any warnings that it has failed.

    Parameters
    ----------
    thinning, error
        The moves to each draw, and how far the integration can move a mean.
    thresholds
        What its quantities must reach, but for those that are `unreported`.
    """
    draws, statistics = sampled.draws, sampled.statistics
    mixing = measure_mixing({name: draws[name] for name in draws if name not in unreported})
    effects, chains = _identified(model, sampled.effects), model.options.chains
    of_effects = mixing_of_effects(effects, chains)
    for_effects = OF_EFFECTS if thresholds == ALONE else LEAST_OF_A_SHAPE
    by_chance = rhat_by_chance(sum(each[0].size for each in effects), len(effects[0]), chains)
    for_effects = for_effects._replace(rhat=max(for_effects.rhat, round(by_chance, 2)))
    warnings = (
        mixing.warnings(thresholds)
        or of_effects.warnings(for_effects, " on the effects of single species or sites")
        or _divergence_warnings(statistics["diverging"].mean() / thinning)
    )
    if error > TOLERANCE:
        text = (
            f"The undetected species could be integrated only to within {error:.2g}, not "
            f"{TOLERANCE}. Use fewer species' slopes."
        )
        warnings += (CodedWarning("integration-error", text),)
    diagnostics = mixing._asdict() | {
        "effects_rhat_max": of_effects.rhat_max,
        "divergences": int(statistics["diverging"].sum()),
        "bfmi_min": float(np.min(array_stats.bfmi(statistics["energy"]))),
        "acceptance": float(statistics["acceptance_rate"].mean()),
        "thinning": thinning,
        "converged": not warnings,
        "integration_error": error,
    }
    return sampled._replace(diagnostics=diagnostics, warnings=warnings)


def mixing_of_effects(effects: list[NDArray], chains: int) -> Mixing:
    """Of those whose half chains differ most, since to measure them all would take too long.

    Each of `effects` has the draws of all the `chains` in turn along its first axis.
    """
    table = np.dstack([values.reshape(chains, len(values) // chains, -1) for values in effects])
    table = table[:, :, np.ptp(table, axis=(0, 1)) > 0]
    halves = np.vstack([half.mean(axis=1) for half in np.array_split(table, 2, axis=1)])
    worst = np.argsort(halves.var(axis=0) / table.var(axis=(0, 1)))[-_EFFECTS_MEASURED:]
    return measure_mixing({str(at): table[:, :, at] for at in worst})


def rhat_by_chance(effects: int, draws: int, chains: int) -> float:
    """The R-hat that the worst of so many `effects` passes once in 100 runs of independent draws.

    R-hat² is 1 + (F − 1)/n, for the F statistic among half chains of n draws. A large community
    keeps few `draws` of many effects, so a fixed limit would fail it however long it ran.
    """
    halves = 2 * chains
    # Each effect has two R-hats, of its ranks and of its folded ranks.
    ratio = fdtri(halves - 1, max(draws - halves, 1), 1 - 0.01 / (2 * effects))
    return float(np.sqrt(1 + (ratio - 1) * halves / draws))


def _identified(model: Model, effects: Mapping[str, NDArray]) -> list[NDArray]:
    """With groups, the records fix only a species' slopes and its occupancy where it was found.

    Of latent factors they fix only products, which no rotation changes: those of species' slopes
    with each other's, which are covariances, and with the sites' scores.
    """
    identified = {name: effects[name] for name in effects if name not in (GAINED, LOST, POSITION)}
    species, columns = effects[SPECIES], model.design.factor_columns
    if grouping := model.grouping:
        linear = grouping.linear(species)
        logits = (linear[..., :1] + linear[..., grouping.responses]) * (model.found_by_group > 0)
        identified[SPECIES] = np.dstack([linear[..., : grouping.first], logits])
    unfixed = [*columns, *(0, 1) * bool(grouping)]
    identified[SPECIES] = np.delete(identified[SPECIES], unfixed, axis=2)
    if len(columns):
        scores = np.dstack([identified.pop(each.name) for each in model.shared if each.number])
        slopes = species[..., columns]
        some = slopes[:, evenly(np.argsort(model.survey.species), _WITH_FACTORS)]
        identified |= {"covariances": slopes @ some.mT, "at_sites": some @ scores.mT}
    return list(identified.values())


def _divergence_warnings(share: float) -> tuple[CodedWarning, ...]:
    text = (
        f"The sampler has not converged: {share:.0%} of its moves diverged, so it may have missed "
        "part of the posterior. Give firmer priors, or simplify the model."
    )
    return (CodedWarning("not-converged", text),) * bool(share > MOST_DIVERGENT)
