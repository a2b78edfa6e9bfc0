"""The probability f of each species' detection history, given its intercepts and slopes.

With a_j the logit of occupancy at site j, b_k that of detection on visit k, s(x) = log(1 + eˣ) and
m_j = Σ_k s(b_k) over the site's visits,

    log f = Σ_found a_j + Σ_detections b_k − Σ_j s(a_j) − Σ_found m_j + Σ_blank s(a_j − m_j)

The first two sums are linear in the effects, so they need only each species' `totals`. This is
`model.observation` in a form that a kernel can evaluate at thousands of points.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.threads import side_by_side
from unseen.integrate.importance.kernels import log_denominators
from unseen.model.model import Model

# One record follows the detected species': that of being detected at all.
SEEN = -1
_TINY = 1e-30
_MOST_CELLS = 200_000
_TERMS_A_PART = 1_500_000


@dataclass(frozen=True, eq=False)
class Histories:
    """Species and sites in order of name, and each site's occasions in order of their covariates.

    Attributes
    ----------
    rank
        The position here of each of `Survey.species`.
    found
        Species × sites: whether it was detected there.
    totals
        Species × effects: the covariates summed over its occupied sites and its detections.
    sites, occasions, trials, first
        The two matrices, each occasion's visits and each site's first occasion.
    unsampled, quadrats
        The distinct rows of the occupancy matrix among a finite region's other quadrats, and how
        many have each.
    further
        How many times over `Model.within` adds those quadrats or, if there are none, the sampled
        sites. None if the model has no such number.
    conditional, species_slopes
        As in the model.
    """

    rank: Integers
    found: Booleans
    totals: Floats
    sites: Floats
    occasions: Floats
    trials: Floats
    first: Integers
    unsampled: Floats
    quadrats: Floats
    further: float | None
    conditional: bool
    species_slopes: bool

    @classmethod
    def of(cls, model: Model) -> "Histories":
        survey, design, observation = model.survey, model.design, model.observation
        species, sites = np.argsort(survey.species), np.argsort(survey.sites)
        rank, site_rank = np.argsort(species), np.argsort(sites)
        keys = np.column_stack([site_rank[observation.site], design.detection.matrix])
        distinct, occasion = np.unique(keys, axis=0, return_inverse=True)
        occasion = occasion.ravel()
        if design.detection.by_visit and survey.visit_log:
            who, when = survey.visit_log.detections.T
            hits: Integers = np.ones(len(who), int)
        else:
            who, when = np.nonzero(survey.counts)
            hits = survey.counts[who, when]
        who, when = rank[who], occasion[when]
        order = np.lexsort([when, who])
        detections = np.zeros((len(species), distinct.shape[1]))
        terms = _with_intercept(distinct[when, 1:]) * hits[:, None]
        np.add.at(detections, who[order], terms[order])
        found, matrix = survey.counts[np.ix_(species, sites)] > 0, design.occupancy.matrix[sites]
        others = observation.quadrats.sum() if observation.finite else len(sites)
        return cls(
            rank,
            found,
            _interleave(found @ _with_intercept(matrix), detections),
            matrix,
            distinct[:, 1:],
            np.bincount(occasion, observation.trials).astype(float),
            np.searchsorted(distinct[:, 0], np.arange(len(sites) + 1)),
            observation.unsampled[:, 2 : 2 + matrix.shape[1]],
            observation.quadrats[:, 0],
            (model.within - len(sites)) / max(others, 1) if model.within else None,
            observation.conditional,
            model.community.species_slopes,
        )

    @property
    def species(self) -> int:
        return len(self.found)

    @property
    def terms(self) -> int:
        """The logarithms that one species' probability takes, which are most of its cost."""
        elsewhere = len(self.quadrats) + len(self.sites) if self.conditional else 0
        return 2 * len(self.sites) + len(self.occasions) + elsewhere

    def log_probability(self, effects: Floats, records: Integers) -> Floats:
        """Rows × points, for effects as rows × effects × points and each row's record."""
        effects, detected = np.ascontiguousarray(effects, np.float32), records >= 0
        logs = self._denominators(effects, self.found[records.clip(0)] & detected[:, None])
        logs += ((self.totals[records.clip(0)] * detected[:, None])[:, None] @ effects)[:, 0]
        logs[~detected] = _log_complement(logs[~detected])
        if self.conditional:
            logs -= _log_complement(self.log_outside_region(effects))
        return logs

    def undetected(self, effects: Floats) -> Floats:
        """The chances of going undetected, as the rows of `interface.Undetected`."""
        blank = self._denominators(effects, np.zeros((len(effects), len(self.sites)), bool))
        outside = self.log_outside_region(effects)
        scale = blank - _log_complement(outside) if self.conditional else blank
        in_region = np.exp(scale + _log_complement(outside - blank))
        absent, within = log_absent(effects, self.sites), in_region
        at_sites = np.exp(scale + _log_complement(absent - blank))
        if self.further is not None:
            others = outside - absent if len(self.unsampled) else absent
            within = np.exp(scale + _log_complement(absent + self.further * others - blank))
        anywhere = in_region if self.conditional else np.exp(blank)
        return np.array([anywhere, in_region, within, at_sites])

    def log_outside_region(self, effects: Floats) -> Floats:
        """The log chance of being in none of the region's quadrats."""
        if not len(self.unsampled):
            return np.full(effects.shape[::2], -np.inf)
        elsewhere = log_absent(effects, self.unsampled, self.quadrats)
        return elsewhere + log_absent(effects, self.sites)

    def derivatives(self, effects: Floats) -> tuple[Floats, Floats]:
        """Each species' gradient and negated Hessian at its row of `effects`, with no divisor."""
        step = max(_MOST_CELLS // (len(self.occasions) * effects.shape[1]), 1)
        parts = side_by_side(
            lambda some: self._derivatives(effects[some], self.found[some]),
            [slice(start, start + step) for start in range(0, len(effects), step)],
        )
        gradient, curvature = map(np.concatenate, zip(*parts, strict=True))
        return self.totals + gradient, curvature

    def _derivatives(self, effects: Floats, found: Booleans) -> tuple[Floats, Floats]:
        sites, occasions = _with_intercept(self.sites), _with_intercept(self.occasions)
        sites, occasions = (
            _interleave(sites, np.zeros((len(sites), occasions.shape[1]))),
            _interleave(np.zeros((len(occasions), sites.shape[1])), occasions),
        )
        logit, detection_logit = effects @ sites.T, effects @ occasions.T
        occupancy, detection = expit(logit), expit(detection_logit)
        effort = np.add.reduceat(self.trials * np.logaddexp(0, detection_logit), self.first[:-1], 1)
        present = np.where(found, 1.0, expit(logit - effort))
        expected = self.trials * detection
        at_site = np.repeat(present, np.diff(self.first), axis=1) * expected
        gradient = (present - found - occupancy) @ sites - at_site @ occasions
        # Not knowing whether the species is at a blank site takes information away.
        score = sites - np.add.reduceat(expected[:, :, None] * occasions, self.first[:-1], axis=1)
        curvature = (
            (sites.T * (occupancy * (1 - occupancy))[:, None]) @ sites
            + (occasions.T * (at_site * (1 - detection))[:, None]) @ occasions
            - (score.transpose(0, 2, 1) * (present * (1 - present))[:, None]) @ score
        )
        return gradient, curvature

    def _denominators(self, effects: Floats, found: Booleans) -> Floats:
        design = (
            *map(_single, (self.sites, np.ones(len(self.sites)), self.occasions, self.trials)),
            self.first,
        )

        def of_rows(some: slice) -> Floats:
            return log_denominators(
                _single(effects[some]), np.ascontiguousarray(found[some]), *design
            )

        def of_points(some: slice) -> Floats:
            return log_denominators(
                _single(effects[:, :, some]), np.ascontiguousarray(found), *design
            )

        if len(effects) > 1:
            # Many parts keep both threads busy when one core is the slower.
            step = -(-_TERMS_A_PART // max(effects.shape[2] * self.terms, 1))
            parts = [slice(at, at + step) for at in range(0, len(effects), step)]
            return np.vstack(side_by_side(of_rows, parts))
        # Whole blocks, since the kernel rounds the last few points of a block differently.
        return np.hstack(
            side_by_side(
                of_points, [slice(at, at + 2048) for at in range(0, max(effects.shape[2], 1), 2048)]
            )
        )


def log_absent(effects: Floats, sites: Floats, copies: Floats | None = None) -> Floats:
    """The log chance of being at none of the sites, given as rows of an occupancy matrix."""
    return log_denominators(
        _single(effects),
        np.ones((len(effects), len(sites)), bool),
        _single(sites),
        _single(np.ones(len(sites)) if copies is None else copies),
        np.zeros((0, 0), np.float32),
        np.zeros(0, np.float32),
        np.zeros(len(sites) + 1, np.int64),
    )


def _log_complement(logs: Floats) -> Floats:
    return np.log(-np.expm1(np.minimum(logs, -_TINY)))


def _single(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float32)


def _with_intercept(matrix: Floats) -> Floats:
    return np.column_stack([np.ones(len(matrix)), matrix])


def _interleave(occupancy: Floats, detection: Floats) -> Floats:
    """Columns in the order of effects, from two matrices that each start with an intercept."""
    return np.hstack([occupancy[:, :1], detection[:, :1], occupancy[:, 1:], detection[:, 1:]])
