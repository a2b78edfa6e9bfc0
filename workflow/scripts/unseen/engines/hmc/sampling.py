"""Sample one shape's posterior, for as long and as finely as it takes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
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
from unseen.engines.hmc.refinement import fine_error, refined
from unseen.engines.hmc.warm_up import AUDITED, regrouped, warm_up
from unseen.engines.sampling.diagnostics import ALONE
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
    run = _Run(*warm_up(*start(model, options.chains, rng), rng), rng)
    count, total = -(-options.chosen_draws // shapes), options.chosen_draws * options.chains
    for thinning in _THINNINGS:
        thresholds = ALONE
        if shapes > 1:
            thresholds = OF_A_SHAPE if thinning < _LONG_RUN else LEAST_OF_A_SHAPE
        unjudged, visited = run.extend(count, thinning)
        posterior, audited = run.posterior, evenly(visited, AUDITED)
        error = _integration_error(fine_error(posterior, audited, rng), count * shapes)
        sampled = judged(model, unjudged, thinning, error, thresholds, unreported)
        ess, is_last = sampled.diagnostics["ess_min"], thinning == _THINNINGS[-1]
        is_apart = sampled.diagnostics["rhat_max"] > _APART and 1 < thinning <= _LONG_RUN
        if is_apart and (again := regrouped(posterior, visited, rng)):
            run = _Run(*warm_up(*again, rng), rng)
            continue
        finer = refined(posterior, audited, rng) if error > TOLERANCE else posterior
        if finer.fine is not posterior.fine and not is_last:
            run = _Run(finer, run.chains, rng)
            continue
        # A short run can't reach the usual mark, and nor can one that would need far more moves.
        is_short = total < 2 * ALONE.ess and (thinning > shapes or ess > total / 5)
        is_hopeless = thinning > 4 and ess * _THINNINGS[-1] / thinning < thresholds.ess / 2
        if not sampled.warnings or is_short or is_hopeless or is_last:
            yield sampled
        # A chain that lags the others has met a place where the density bends sharply.
        latest = {name: each[:, count // 2 :] for name, each in sampled.statistics.items()}
        acceptance = latest["acceptance_rate"].mean(axis=1)
        divergent = latest["diverging"].mean() / thinning
        if acceptance.min() < acceptance.mean() - 0.08 or divergent > MOST_DIVERGENT / 4:
            run.chains.step_size *= 0.75


class _Run:
    """Warmed-up chains, and the draws that they have made."""

    def __init__(self, posterior: Posterior, chains: Hamiltonian, rng: np.random.Generator) -> None:
        self.posterior, self.chains, self._rng = posterior, chains, rng
        self._generate = GeneratedQuantities(posterior.likelihood, rng)
        self._made: list[_Draw] = []
        model, options = posterior.model, posterior.model.options
        values = len(posterior.likelihood.varies) * model.survey.detected + posterior.first_species
        kept = int(np.clip(_MOST_VALUES // values, _FEWEST_KEPT, _MOST_KEPT))
        self._spacing = -(-options.chosen_draws * options.chains // kept)

    def extend(self, count: int, thinning: int) -> tuple[Sampled, Floats]:
        """Keep every other draw so far, and bring them up to `count` with `thinning` moves to each.

        Returns
        -------
        The draws, with no diagnostics yet; and the points of those that kept their effects.
        """
        self._made = made = self._made[1::2]
        title = "Sampling" if thinning == 1 else "Sampling for longer"
        with progress_bar(title, count - len(made), "draw") as bar:
            while wanted := min(count - len(made), _DRAWS_AT_ONCE):
                self._add_draws(wanted, thinning)
                bar.update(wanted)
        position = np.arange(self._spacing - 1, count, self._spacing)
        return _gathered(made, position), np.array([made[at].points for at in position])

    def _add_draws(self, count: int, thinning: int) -> None:
        """By one shift of the fine rule."""
        chains, rng, points, statistics = self.chains, self._rng, [], []
        self.posterior = posterior = replace(self.posterior, fine=self.posterior.fine.redrawn(rng))
        chains.restart(posterior, chains.points)
        # With abundance the band is straightened already, and jumps seldom repay their cost.
        is_slow = thinning >= (_LONG_RUN if posterior.model.options.by_abundance else 2)
        jumps = is_slow or chains.scales[posterior.first_species :].max() > _WIDEST_NORMAL
        for _ in range(count):
            statistics.append(_advance(posterior, chains, thinning, jumps, rng))
            points.append(chains.points)
        quantities, effects = self._generate(posterior, np.vstack(points))
        for at, rows in enumerate(np.arange(count * len(chains.points)).reshape(count, -1)):
            is_kept = (len(self._made) + 1) % self._spacing == 0
            kept = (points[at], _rows(effects, rows)) if is_kept else (None, {})
            self._made.append(_Draw(_rows(quantities, rows), statistics[at], *kept))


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
    if posterior.model.field and not posterior.model.design.factors:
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
