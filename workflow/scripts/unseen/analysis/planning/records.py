"""The new records that more surveying would bring: pairs of a species and a site.

Given the species' effects, each pair that has no detection yet gains one independently.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from unseen.analysis.planning.forecast import Forecast
from unseen.core.arrays import Floats, Integers
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit

_MOST_DRAWS, _FEWEST_DRAWS, _MOST_CELLS = 400, 100, 2e6
_OUTCOMES = 2000  # of the next survey, over all the draws


class _Moments(NamedTuple):
    """The mean and the variance of the records, in each draw.

    Attributes
    ----------
    old, new
        2 × draws at all the sampled sites, and 2 × draws × kinds at one new site like each.
    shares
        Each kind's share of the sites.
    """

    old: Floats
    new: Floats
    shares: Floats


class NewRecords:
    """Forecasts by the communities of a Bayesian `fit`, which `rng` draws."""

    def __init__(self, fit: Fit, rng: np.random.Generator) -> None:
        self._model, self._rng, observation = fit.model, rng, fit.model.observation
        cells = fit.survey.detected * len(observation.example)
        count = int(np.clip(_MOST_CELLS / cells, _FEWEST_DRAWS, _MOST_DRAWS))
        self._forecast = forecast = Forecast.of(fit, rng, count)
        detected = Conditional(fit.model, forecast.draws).detected(rng)
        self._detected = detected[:, :, : observation.width]
        # In a finite region an undetected species must be somewhere, which raises its chances.
        somewhere = -np.expm1(forecast.odds(0).nowhere)
        self._species = forecast.missed.species / somewhere.clip(1e-30)
        self._known = cache(self._moments)

    def forecast(self, sites: int, visits: Integers | int) -> tuple[float, int, int]:
        """The mean and the 95% prediction interval.

        There are so many new `sites`, which repeat the mix of the old, and so many more `visits`
        to every site, or to each. Each community's total is taken for a binomial of like moments.
        """
        old, new, shares = self._known(visits) if isinstance(visits, int) else self._moments(visits)
        draws = old.shape[1]
        kinds = self._rng.multinomial(sites, shares, (_OUTCOMES // draws, draws))
        mean, variance = old[:, None] + np.vecdot(new[:, None], kinds)
        trials = np.ceil(mean**2 / (mean - variance).clip(1e-9 * mean + 1e-300)).clip(1)
        drawn = self._rng.binomial(trials.astype(int), (mean / trials).clip(0, 1))
        lower, upper = np.quantile(drawn, [0.025, 0.975], method="inverted_cdf")
        return float(np.mean(old[0] + sites * new[0] @ shares)), int(lower), int(upper)

    def _moments(self, visits: Integers | int) -> _Moments:
        model, forecast, survey, found = self._model, self._forecast, self._model.survey, []
        traits = np.column_stack([model.observation.kind, visits + 0 * survey.visits])
        _, sites, kind, copies = np.unique(traits, True, True, True, axis=0)
        effort, blanks = (
            1 + (visits / survey.visits)[sites],
            np.zeros((len(sites), survey.detected)),
        )
        np.add.at(blanks, kind.ravel(), survey.counts.T == 0)
        first = np.searchsorted(forecast.missed.draw, np.arange(len(self._detected) + 1))
        for draw, detected in enumerate(self._detected):
            observation = model.observation_at(forecast.draws, draw)
            missed = slice(first[draw], first[draw + 1])
            effects = np.vstack([detected, forecast.missed.effects[missed]])
            linear, log_m = observation.predictors(effects, sites)
            so_far = after = observation.observing.log_blank(linear, log_m)
            if np.any(visits):
                after = observation.observing.log_blank(linear, effort * log_m)
            chances = -np.expm1([after - so_far, after])
            pairs = chances * np.append(np.ones(len(detected)), self._species[missed])[:, None]
            pairs[0, : len(detected)] *= blanks.T / copies
            found.append([pairs.sum(axis=1), (pairs * (1 - chances)).sum(axis=1)])
        old, new = np.transpose(found, (2, 1, 0, 3))
        return _Moments(old @ copies, new, copies / copies.sum())
