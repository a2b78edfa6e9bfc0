"""Sample one shape's posterior, for as long and as finely as it takes."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from unseen.core.arrays import Floats, evenly
from unseen.core.coded_warnings import CodedWarning
from unseen.core.progress import progress_bar
from unseen.core.streams import Stream
from unseen.engines.bayes import Sampled
from unseen.engines.fit import GAINED, LOST, POSITION
from unseen.engines.hmc.interweaving import interweave_field
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.quantities import COUNTED, GeneratedQuantities, Named
from unseen.engines.hmc.warm_up import AUDITED, MOVES, refined, rule_error, warm_up
from unseen.engines.sampling.diagnostics import ALONE, Mixing, Thresholds, measure_mixing
from unseen.engines.sampling.hamiltonian import Hamiltonian
from unseen.model.model import Model

TOLERANCE = 0.1  # in posterior sds
_THINNINGS = (1, 2, 4, 8, 16)
# The worst of hundreds of effects would miss the usual thresholds by chance.
_OF_EFFECTS, _EFFECTS_MEASURED = Thresholds(50, 1.05), 10
_MOST_DIVERGENT = 0.02  # of the moves
_DRAWS_AT_ONCE = 20  # by one shift of the fine rule
_MOST_KEPT, _FEWEST_KEPT, _MOST_VALUES = 1000, 400, 3_000_000


class _Draw(NamedTuple):
    """One of every chain. Only some keep their `points` and `effects`."""

    quantities: Named
    statistics: Named
    points: Floats | None
    effects: Named


def sample_by_hmc(
    model: Model, thresholds: Thresholds = ALONE, unreported: Collection[str] = ()
) -> Sampled:
    """Chains that mix poorly are run on, and thinned. The result depends on the seed alone.

    Convergence is not judged on the quantities that are `unreported`.
    """
    rng = Stream.JOINT.of(model.options.seed)
    with progress_bar("Warming up", MOVES, "move") as bar:
        posterior, chains = warm_up(model, rng, bar.update)
    while True:
        sampled, audited = _run(posterior, chains, thresholds, unreported, rng)
        error = _integration_error(rule_error(posterior, audited, rng), model.options.chosen_draws)
        if error <= TOLERANCE or sampled.warnings:
            break
        finer = refined(posterior, audited, rng)
        if finer.fine is posterior.fine:
            break
        chains.restart(posterior := finer, chains.points)
    warnings = sampled.warnings
    if error > TOLERANCE:
        text = (
            f"The undetected species could be integrated only to within {error:.2g}, not "
            f"{TOLERANCE}. Use fewer species' slopes."
        )
        warnings += (CodedWarning("integration-error", text),)
    verdict = {"converged": not warnings, "integration_error": error}
    return sampled._replace(diagnostics=sampled.diagnostics | verdict, warnings=warnings)


def _integration_error(sd: float, draws: int) -> float:
    """How far the fine rule can move a mean, in posterior sds, if its error has this `sd`.

    Each shift of the rule tilts the posterior by at most `sd`. The tilts have mean 0, so they
    average out over a run's shifts, and leave a term of the second order.
    """
    return sd * (_DRAWS_AT_ONCE / draws) ** 0.5 + sd**2 / 2


def _run(
    posterior: Posterior,
    chains: Hamiltonian,
    thresholds: Thresholds,
    unreported: Collection[str],
    rng: np.random.Generator,
) -> tuple[Sampled, Floats]:
    """The draws, and some of their points to audit, as draws × chains."""
    options, report = posterior.model.options, GeneratedQuantities(posterior.likelihood, rng)
    count, total = options.chosen_draws, options.chosen_draws * options.chains
    values = (
        len(posterior.likelihood.varies) * posterior.model.survey.detected + posterior.first_species
    )
    spacing = -(-total // int(np.clip(_MOST_VALUES // values, _FEWEST_KEPT, _MOST_KEPT)))
    made: list[_Draw] = []
    for thinning in _THINNINGS:
        made = made[1::2]
        first = len(made)
        with progress_bar(
            "Sampling" if thinning == 1 else "Sampling for longer", count - first, "draw"
        ) as bar:
            while wanted := min(count - len(made), _DRAWS_AT_ONCE):
                chains.restart(posterior := posterior.refined("fine", rng, 1), chains.points)
                points, statistics = [], []
                for _ in range(wanted):
                    statistics.append(_advance(posterior, chains, thinning, rng))
                    points.append(chains.points)
                    bar.update()
                quantities, effects = report(posterior, np.vstack(points))
                for at, rows in enumerate(np.arange(wanted * options.chains).reshape(wanted, -1)):
                    is_kept = (len(made) + 1) % spacing == 0
                    kept = (points[at], _rows(effects, rows)) if is_kept else (None, {})
                    made.append(_Draw(_rows(quantities, rows), statistics[at], *kept))
        draws, stats = (_stacked([draw[part] for draw in made]) for part in (0, 1))  # type: ignore[misc]
        counted, position = draws.pop(COUNTED), np.arange(spacing - 1, count, spacing)
        effects = _stacked([made[at].effects for at in position])
        mixing = measure_mixing({name: draws[name] for name in draws if name not in unreported})
        of_effects, divergent = (
            _mixing_of_effects(effects),
            stats["diverging"][:, first:].mean() / thinning,
        )
        warnings = (
            mixing.warnings(thresholds)
            or of_effects.warnings(_OF_EFFECTS, " on the effects of single species or sites")
            or _divergence_warnings(divergent)
        )
        # A short run can't reach the usual mark, and isn't lengthened for that.
        if not warnings or (
            total < 2 * thresholds.ess and (thinning > 1 or mixing.ess_min > total / 5)
        ):
            break
        # Nor is a run that would need far more than the longest.
        if thinning > 2 and mixing.ess_min * _THINNINGS[-1] / thinning < thresholds.ess / 2:
            break
        # A chain that lags the others has met a place where the density bends sharply.
        acceptance = stats["acceptance_rate"][:, first:].mean(axis=1)
        if acceptance.min() < acceptance.mean() - 0.05 or divergent > _MOST_DIVERGENT / 4:
            chains.step_size *= 0.75
    flat = {name: each.reshape(-1, *each.shape[2:]) for name, each in effects.items()}
    flat[POSITION] = (np.arange(options.chains)[:, None] * count + position).ravel()
    diagnostics = mixing._asdict() | {
        "effects_rhat_max": of_effects.rhat_max,
        "divergences": int(stats["diverging"].sum()),
        "bfmi_min": float(np.min(array_stats.bfmi(stats["energy"]))),
        "acceptance": float(stats["acceptance_rate"].mean()),
        "thinning": thinning,
    }
    audited = np.array([made[at].points for at in evenly(position, AUDITED)])
    return Sampled(draws, counted, diagnostics, warnings, flat, stats), audited


def _advance(
    posterior: Posterior, chains: Hamiltonian, moves: int, rng: np.random.Generator
) -> Named:
    """The statistics of the last of so many moves, and whether any of them diverged."""
    if posterior.model.field:
        chains.restart(posterior, interweave_field(posterior, chains.points, rng))
    each = [chains.step() for _ in range(moves)]
    return each[-1]._asdict() | {"diverging": np.any([move.diverging for move in each], axis=0)}


def _mixing_of_effects(effects: Named) -> Mixing:
    """Of those whose half chains differ most, since to measure them all would take too long."""
    each = (effects[name] for name in effects if name not in (GAINED, LOST))
    table = np.concatenate([values.reshape(*values.shape[:2], -1) for values in each], axis=2)
    table = table[:, :, np.ptp(table, axis=(0, 1)) > 0]
    halves = np.vstack([half.mean(axis=1) for half in np.array_split(table, 2, axis=1)])
    worst = np.argsort(halves.var(axis=0) / table.var(axis=(0, 1)))[-_EFFECTS_MEASURED:]
    return measure_mixing({str(at): table[:, :, at] for at in worst})


def _divergence_warnings(share: float) -> tuple[CodedWarning, ...]:
    text = (
        f"The sampler has not converged: {share:.0%} of its moves diverged, so it may have missed "
        "part of the posterior. Give firmer priors, or simplify the model."
    )
    return (CodedWarning("not-converged", text),) * bool(share > _MOST_DIVERGENT)


def _rows(named: Named, rows: NDArray) -> Named:
    return {name: values[rows] for name, values in named.items()}


def _stacked(draws: Sequence[Named]) -> Named:
    """Chains × draws × …"""
    return {name: np.stack([draw[name] for draw in draws], axis=1) for name in draws[0]}
