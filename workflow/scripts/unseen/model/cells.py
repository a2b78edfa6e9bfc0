"""Sites × seasons, with the design matrices and indices that give each cell's chances.

The *levels* are the values of every random effect of the model in turn.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_expit

from unseen.core.arrays import Floats, Integers
from unseen.model.observation_models import Occupancy, observation_model


class Indices(NamedTuple):
    """Which logits each cell has. A *row* is one logit, and an *effort* is the visits to a cell.

    Cells share the rows and the efforts that they can.

    Attributes
    ----------
    place, effort
        Sites × seasons: each cell's row of occupancy, and its effort.
    copies
        How many sites each stands for.
    first, occasion, trials
        Where each effort's entries begin, and for each entry a row of detection and its visits.
    groups, lacking
        Where each group's sites begin, and its row of lacking a species. One group has no row.
    memory
        The row of a site keeping its state, or −1 if it has no memory.
    certain
        Whether a species is detected wherever it is present.
    by_abundance, dispersion
        Whether `place` is a row of log abundance; and that of its dispersion, or −1 for a Poisson.
    """

    place: Integers
    effort: Integers
    copies: Integers
    first: Integers
    occasion: Integers
    trials: Integers
    groups: Integers
    lacking: Integers
    memory: int
    certain: bool
    by_abundance: bool
    dispersion: int


@dataclass(frozen=True, eq=False)
class Cells:
    """The linear predictors of some sites. With e a species' effects and u the first of them,

        logits = loadings·e + (exp(stretch·e) − 1)·u + indicators·levels + levels[scores]·e[factors]

    Attributes
    ----------
    loadings, stretch
        Rows × effects.
    indicators
        Rows × levels.
    by_traits
        The positions of the effects that are a slope times a species' traits.
    factors, scores
        The positions of its slopes on latent factors; and rows × those, a level or −1.
    """

    indices: Indices
    loadings: Floats
    stretch: Floats
    indicators: csr_array
    by_traits: Integers
    factors: Integers
    scores: Integers

    @cached_property
    def kind(self) -> Integers:
        """For each site, its position in `merged`."""
        indices = self.indices
        group = np.repeat(np.arange(len(indices.groups) - 1), np.diff(indices.groups))
        traits = np.column_stack([group, indices.place, indices.effort])
        return np.unique(traits, axis=0, return_inverse=True)[1].ravel()

    def merged(self) -> "Cells":
        """With sites that are alike made one."""
        indices, kept = self.indices, np.unique(self.kind, return_index=True)[1]
        merged = indices._replace(
            place=indices.place[kept],
            effort=indices.effort[kept],
            copies=np.bincount(self.kind, indices.copies).astype(np.int64),
            groups=np.append(np.minimum.reduceat(self.kind, indices.groups[:-1]), len(kept)),
        )
        return replace(self, indices=merged)

    def logits(self, effects: Floats, levels: Floats) -> Floats:
        """Species × rows, from species × effects."""
        logits = effects @ self.loadings.T + self.indicators @ levels
        if len(self.indices.lacking):
            logits += np.expm1(effects @ self.stretch.T) * effects[:, :1]
        if len(self.factors):
            logits += effects[:, self.factors] @ np.append(levels, 0)[self.scores].T
        return logits

    def observation_model(self, logits: Floats) -> Occupancy:
        """That of species × rows of `logits`."""
        row = self.indices.dispersion
        return observation_model(self.indices.by_abundance, logits[0, row] if row >= 0 else None)

    def simulate(self, effects: Floats, levels: Floats, rng: np.random.Generator) -> Integers:
        """Species × sites × seasons: the number of visits with a detection."""
        indices, logits = self.indices, self.logits(effects, levels)
        chances = (observing := self.observation_model(logits)).occupancy(logits)
        present = rng.random((len(effects), *indices.place.shape)) < chances[:, indices.place]
        for later in range(1, indices.place.shape[1] if indices.memory >= 0 else 0):
            keeps = rng.random(present.shape[:2]) < chances[:, [indices.memory]]
            present[:, :, later][keeps] = present[:, :, later - 1][keeps]
        species, site, season = np.nonzero(present)
        entry, end = (indices.first[indices.effort[site, season] + step] for step in (0, 1))
        counts, hazards = np.zeros(present.shape, int), -log_expit(-logits)
        individuals = observing.individuals(logits[species, indices.place[site, season]], rng)
        for step in range(np.diff(indices.first).max()):
            made = entry + step < end
            at, who = entry[made] + step, species[made]
            hazard = individuals[made] * hazards[who, indices.occasion[at]]
            hits = rng.binomial(indices.trials[at], -np.expm1(-hazard))
            counts[who, site[made], season[made]] += hits
        return counts

    def log_missed(self, logits: Floats) -> Floats:
        """Species × sites × seasons: the log chance of being missed on every visit, if present."""
        return self.observation_model(logits).log_missed(
            logits[:, self.indices.place], self.log_m(logits)[:, self.indices.effort]
        )

    def log_m(self, logits: Floats) -> Floats:
        """Species × efforts: the sum over the visits of log(1 − the chance of detection)."""
        return log_expit(-logits) @ self.visits.T

    @cached_property
    def visits(self) -> csr_array:
        """Efforts × rows."""
        indices = self.indices
        shape = len(indices.first) - 1, len(self.loadings)
        return csr_array((indices.trials.astype(float), indices.occasion, indices.first), shape)
