"""Sample one shape's posterior, for as long and as finely as it takes."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers, evenly
from unseen.core.progress import progress_bar
from unseen.core.streams import Stream
from unseen.engines.bayes import Sampled
from unseen.engines.fit import POSITION
from unseen.engines.hmc.centring import start
from unseen.engines.hmc.convergence import (
    LEAST_OF_A_SHAPE,
    MOST_DIVERGENT,
    OF_A_SHAPE,
    TOLERANCE,
    judged,
)
from unseen.engines.hmc.interweaving import interweave_field
from unseen.engines.hmc.jumps import jump_species
from unseen.engines.hmc.posterior import Posterior
from unseen.engines.hmc.quantities import COUNTED, GeneratedQuantities, Named
from unseen.engines.hmc.warm_up import AUDITED, refined, regrouped, rule_error, warm_up
from unseen.engines.sampling.diagnostics import (
    ALONE,
)
from unseen.engines.sampling.hamiltonian import Hamiltonian
from unseen.model.model import Model

_THINNINGS = (1, 2, 4, 8, 16, 32)
_LONG_RUN = 8  # the thinning from which a shape need only reach its least thresholds
_DRAWS_AT_ONCE = 10  # by one shift of the fine rule
_MOST_KEPT, _FEWEST_KEPT, _MOST_VALUES = 1000, 400, 3_000_000
# A species whose coordinate has a larger scale is far from normal, and needs jumps.
_WIDEST_NORMAL = 1.5
_APART = 1.2  # an R-hat that suggests several modes


class _Draw(NamedTuple):
    """One of every chain. Only some keep their `points` and `effects`."""

    quantities: Named
    statistics: Named
    points: Floats | None
    effects: Named


def sample_by_hmc(
    model: Model, unreported: Collection[str] = (), shapes: int = 1
) -> Iterator[Sampled]:
    """A run that has converged or been given up and, each time it is asked, a longer one.

    A run is doubled by making as many moves again and keeping every other draw. The result depends
    on the seed alone.

    Parameters
    ----------
    model
        That of one shape.
    unreported
        The quantities on which convergence is not judged.
    shapes
        How many are to be averaged. Each makes its share of the draws.
    """
    options, rng = model.options, Stream.JOINT.of(model.options.seed)
    posterior, chains = warm_up(*start(model, options.chains, rng), rng)
    generate = GeneratedQuantities(posterior.likelihood, rng)
    count, total = -(-options.chosen_draws // shapes), options.chosen_draws * options.chains
    values = len(posterior.likelihood.varies) * model.survey.detected + posterior.first_species
    spacing = -(-total // int(np.clip(_MOST_VALUES // values, _FEWEST_KEPT, _MOST_KEPT)))
    position = np.arange(spacing - 1, count, spacing)
    made: list[_Draw] = []
    jumps = chains.scales[posterior.first_species :].max() > _WIDEST_NORMAL
    for thinning in _THINNINGS:
        made, thresholds = made[1::2], ALONE
        if shapes > 1:
            thresholds = OF_A_SHAPE if thinning < _LONG_RUN else LEAST_OF_A_SHAPE
        first, title = len(made), "Sampling" if thinning == 1 else "Sampling for longer"
        with progress_bar(title, count - first, "draw") as bar:
            while wanted := min(count - len(made), _DRAWS_AT_ONCE):
                chains.restart(posterior := posterior.refined("fine", rng, 1), chains.points)
                points, statistics = [], []
                for _ in range(wanted):
                    statistics.append(_advance(posterior, chains, thinning, jumps, rng))
                    points.append(chains.points)
                    bar.update()
                quantities, effects = generate(posterior, np.vstack(points))
                for at, rows in enumerate(np.arange(wanted * options.chains).reshape(wanted, -1)):
                    is_kept = (len(made) + 1) % spacing == 0
                    kept = (points[at], _rows(effects, rows)) if is_kept else (None, {})
                    made.append(_Draw(_rows(quantities, rows), statistics[at], *kept))
        visited = np.array([made[at].points for at in position])
        audited = evenly(visited, AUDITED)
        error = _integration_error(rule_error(posterior, audited, rng), count * shapes)
        sampled = judged(model, _gathered(made, position), thinning, error, thresholds, unreported)
        ess, is_last = sampled.diagnostics["ess_min"], thinning == _THINNINGS[-1]
        is_apart = sampled.diagnostics["rhat_max"] > _APART and 1 < thinning <= 8
        if is_apart and (again := regrouped(posterior, visited, rng)):
            (posterior, chains), made = warm_up(*again, rng), []
            continue
        finer = refined(posterior, audited, rng) if error > TOLERANCE else posterior
        if finer.fine is not posterior.fine and not is_last:
            posterior, made = finer, []
            continue
        # A short run can't reach the usual mark, and nor can one that would need far more moves.
        is_short = total < 2 * ALONE.ess and (thinning > shapes or ess > total / 5)
        is_hopeless = thinning > 4 and ess * _THINNINGS[-1] / thinning < thresholds.ess / 2
        if not sampled.warnings or is_short or is_hopeless or is_last:
            yield sampled
        # A chain that lags the others has met a place where the density bends sharply.
        acceptance = sampled.statistics["acceptance_rate"][:, first:].mean(axis=1)
        divergent = sampled.statistics["diverging"][:, first:].mean() / thinning
        if acceptance.min() < acceptance.mean() - 0.08 or divergent > MOST_DIVERGENT / 4:
            chains.step_size *= 0.75
        jumps = True


def _integration_error(sd: float, draws: int) -> float:
    """How far the fine rule can move a mean, in posterior sds, if its error has this `sd`.

    Each shift of the rule tilts the posterior by at most `sd`. The tilts have mean 0, so they
    average out over the shifts behind so many `draws`, and leave a term of the second order.
    """
    return sd * (_DRAWS_AT_ONCE / draws) ** 0.5 + sd**2 / 2


def _gathered(made: Sequence[_Draw], position: Integers) -> Sampled:
    """With no diagnostics yet. `position` says which of the draws kept their effects."""
    draws = _stacked([draw.quantities for draw in made])
    counted, effects = draws.pop(COUNTED), _stacked([made[at].effects for at in position])
    flat = {name: each.reshape(-1, *each.shape[2:]) for name, each in effects.items()}
    flat[POSITION] = (np.arange(len(counted))[:, None] * len(made) + position).ravel()
    return Sampled(draws, counted, {}, (), flat, _stacked([draw.statistics for draw in made]))


def _advance(
    posterior: Posterior, chains: Hamiltonian, moves: int, jumps: bool, rng: np.random.Generator
) -> Named:
    """The statistics of the last of so many moves, and whether any of them diverged."""
    if posterior.model.field:
        chains.restart(posterior, interweave_field(posterior, chains.points, rng))
    each = []
    for _ in range(moves):
        if jumps and posterior.model.repeat_visits:
            chains.restart(posterior, *jump_species(posterior, chains.points, rng))
        each.append(chains.step())
    return each[-1]._asdict() | {"diverging": np.any([move.diverging for move in each], axis=0)}


def _rows(named: Named, rows: NDArray) -> Named:
    return {name: values[rows] for name, values in named.items()}


def _stacked(draws: Sequence[Named]) -> Named:
    """Chains × draws × …"""
    return {name: np.stack([draw[name] for draw in draws], axis=1) for name in draws[0]}
