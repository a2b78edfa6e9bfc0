"""Allowing for a species being easier to detect at the sites where it is more abundant.

A fit gives a species one chance of detection at a site, and learns it mostly where the species is
numerous. So it is too sure that the species is absent from the sites where it wasn't found. Here an
occupied site holds one individual and a geometric number more, each detected separately. Their mean
is the *crowding* times −log(1 − ψ), so common species are the more numerous.

The fit isn't repeated. Each species keeps what its record fixes: how many visits detect it, on
average, where any does. Its occupancy rises by as much as its chance of being detected falls. The
crowding is learnt from how unevenly the detections fall among the sites that have some.

References
----------
Royle and Nichols (2003). Ecology 84:777–790.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import log_expit, logsumexp, softmax

from unseen.core.arrays import Floats, Integers, evenly
from unseen.engines.communities import Communities

NOTE = (
    "Species are much easier to detect at some of their sites than at others, as when their "
    "abundance varies. The richness and similarity of sites, and the chances of presence, allow "
    "for the species that this hides. Occupancy and predicted richness don't, and may be too low."
)
_CROWDINGS = np.geomspace(0.02, 50, 24)  # equally likely beforehand
_LEAST_EVIDENCE = 20  # a Bayes factor, so at most one even survey in so many is taken for crowded
_FEWEST_VISITS = 3  # With two, the mean number of detections leaves no spread to learn from.
_DRAWS, _MOST_FINDS = 8, 5000
# Grids of a visit's hazard, −log(1 − θ), and of the mean number of further individuals.
_STEP = 0.2
_LOG_HAZARDS, _LOG_FURTHER = np.arange(-10, 2.1, _STEP), np.arange(-8, 5.1, _STEP)
# Classes of abundance, each from one edge up to the next.
_EDGES = np.unique(np.geomspace(1, 2000, 48).round())
_ABUNDANCES = np.sqrt(_EDGES[:-1] * (_EDGES[1:] - 1))


@dataclass(frozen=True, eq=False)
class UnevenAbundance:
    """A crowding for each draw of some `Communities`.

    Attributes
    ----------
    typical_visits
        The number at which each species' mean detections are kept.
    log_hazards
        Further individuals × a visit's hazard, on their grids: the log hazard of one individual.
    """

    draws: Floats
    typical_visits: float
    log_hazards: Floats

    @classmethod
    def of(cls, communities: Communities) -> Self | None:
        """None if the survey shows no crowding, or the model is a paper's and so left as it is."""
        model, survey = communities.model, communities.model.survey
        if not (model.has_site_effects or model.preset.site_variation):
            return None
        # By name, so that the order of the file can't change the verdict.
        species, sites = np.argsort(survey.species), np.argsort(survey.sites)
        usable = (survey.counts > 0) & (survey.visits >= _FEWEST_VISITS)
        finds = evenly(np.argwhere(usable[np.ix_(species, sites)]), _MOST_FINDS)
        if not len(finds):
            return None
        species, sites = species[finds[:, 0]], sites[finds[:, 1]]
        counts, visits = survey.counts[species, sites], survey.visits[sites]
        tried = cls.at(_CROWDINGS, visits.mean())
        evidence = []
        for draw in evenly(np.arange(len(communities)), _DRAWS):
            observation = communities.observation(draw)
            chances = observation.chances(communities.detected[draw])
            occupancy, log_missed = (chance[species, observation.kind[sites]] for chance in chances)
            evidence.append(tried.log_evidence(counts, visits, occupancy, log_missed))
        logs = np.mean(evidence, axis=0)
        if not logsumexp(logs) > np.log(_LEAST_EVIDENCE * len(logs)):
            return None
        shares = (np.arange(len(communities)) + 0.5) / len(communities)
        return cls.at(_CROWDINGS[np.searchsorted(softmax(logs).cumsum(), shares)], visits.mean())

    @classmethod
    def at(cls, crowdings: Floats, visits: float) -> Self:
        single = np.arange(_LOG_HAZARDS[0] - _LOG_FURTHER[-1] - 2, _LOG_HAZARDS[-1] + 1, _STEP / 4)

        def repeats(log_hazard: Floats, further: float) -> Floats:
            """The logit of the share of other visits that detect it, where one visit does."""
            once, ever = (_found(np.exp(log_hazard) * repeat, further) for repeat in (1, visits))
            return np.log(visits * once / ever - 1) - np.log1p(-once / ever)

        wanted = repeats(_LOG_HAZARDS, 0)
        table = [
            np.interp(wanted, repeats(single, further), single) for further in np.exp(_LOG_FURTHER)
        ]
        return cls(crowdings, visits, np.array(table))

    def hidden(self, draw: int, occupancy: Floats, log_missed: Floats, visits: Integers) -> Floats:
        """The logit of being at a site unseen, from `Observation.chances` and the sites' visits."""
        rate, hazard = _rate_and_hazard(occupancy, log_missed, visits)
        further, single = self._individuals(self.draws[draw] * rate, hazard)
        typical = self.typical_visits
        rate = rate * _found(hazard * typical, 0) / _found(single * typical, further)
        log_odds = rate + np.log(-np.expm1(-rate))
        return log_odds - single * visits - np.log1p(further * _found(single * visits, 0))

    def log_evidence(
        self, counts: Integers, visits: Integers, occupancy: Floats, log_missed: Floats
    ) -> Floats:
        """For each crowding, the log likelihood ratio to none of counts known to be above 0."""
        rate, hazard = _rate_and_hazard(occupancy, log_missed, visits)

        def log_likelihood(hazards: Floats, weights: Floats | float) -> float:
            logs = counts * np.log(_found(hazards, 0)) - (visits - counts) * hazards
            top = logs.max(axis=0)
            each = (weights * np.exp(logs - top)).sum(axis=0) + 1e-300
            return (top + np.log(each / (weights * _found(hazards * visits, 0)).sum(axis=0))).sum()

        logs = []
        for crowding in self.draws:
            further, single = self._individuals(crowding * rate, hazard)
            beyond = np.exp(-np.log1p(1 / further) * (_EDGES[:, None] - 1))
            logs.append(log_likelihood(_ABUNDANCES[:, None] * single, beyond[:-1] - beyond[1:]))
        return np.array(logs) - log_likelihood(hazard[None], 1.0)

    def _individuals(self, further: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        """The mean number beyond the first, kept on its grid, and each one's hazard."""
        pairs = (further, _LOG_FURTHER), (hazard, _LOG_HAZARDS)
        logs = [np.log(values).clip(grid[0], grid[-1]) for values, grid in pairs]
        places = [(log - grid[0]) / _STEP for log, (_, grid) in zip(logs, pairs, strict=True)]
        single = map_coordinates(self.log_hazards, places, order=1, mode="nearest")
        return np.exp(logs[0]), hazard * np.exp(single - logs[1])


def _rate_and_hazard(
    occupancy: Floats, log_missed: Floats, visits: Integers
) -> tuple[Floats, Floats]:
    """−log(1 − ψ) and −log(1 − θ), held off 0."""
    return np.maximum(-log_expit(-occupancy), 1e-130), np.maximum(-log_missed / visits, 1e-130)


def _found(hazard: Floats, further: Floats | float) -> Floats:
    """The chance that any individual is detected, if each has this hazard."""
    single = -np.expm1(-hazard)
    return single * (1 + further) / (1 + further * single)
