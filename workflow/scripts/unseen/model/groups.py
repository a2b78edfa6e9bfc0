"""One community in several groups of sites: strata, or groups that are compared.

A species has effects (u, v) from a shape. Group g lacks it with chance `lacking[g]`, and otherwise

    logit occupancy = occupancy_shift[g] + occupancy_stretch[g]·u + response_sd·Z
    logit detection = detection_shift[g] + v

with Z standard normal, for each species and group. The stretch lets a group lose its rare species
and keep its common ones. The shifts and the log stretches each add up to 0 over the groups, so the
shape describes an average group.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from unseen.core.arrays import Floats, Integers
from unseen.core.estimate import labelled
from unseen.model.community import Effect
from unseen.model.mixture import CERTAIN
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.region import Area

RESPONSE_SD = Parameter("response_sd", LogNormal(-0.7, 0.8), "the sd of species' own responses")
OF_A_GROUP = OCCUPANCY_SHIFT, DETECTION_SHIFT, LOG_STRETCH, LOGIT_LACKING = (
    Parameter("occupancy_shift", Gaussian(0.0, 1.5), "each group's shift in logit occupancy"),
    Parameter("detection_shift", Gaussian(0.0, 1.5), "its shift in logit detection"),
    Parameter("log_stretch", Gaussian(0.0, 0.25), "the log of its stretch"),
    Parameter("logit_lacking", Gaussian(-3.0, 1.75), "the logit of the share of species it lacks"),
)
DESCRIPTION = (
    "The groups shared their species. Each group shifted and stretched the species' logits of "
    "occurrence, and could lack a species altogether. Each species also had a normal response of "
    "its own to each group."
)


@dataclass(frozen=True, eq=False)
class Grouping:
    """The groups' effects follow a species' slopes, with one of each kind for each group.

    Attributes
    ----------
    names, of_site, quadrats
        The groups, the position among them of each of the survey's sites, and each one's size.
    first
        The position of their first effect among a species' effects.
    """

    names: tuple[str, ...]
    of_site: Integers
    quadrats: Integers
    repeat_visits: bool
    first: int

    @classmethod
    def of(cls, strata: Sequence[Area], repeat_visits: bool, first: int) -> Self:
        group = np.repeat(np.arange(len(strata)), [len(area.sites) for area in strata])
        of_site = group[np.argsort(np.concatenate([area.sites for area in strata]))]
        quadrats = np.array([area.quadrats for area in strata])
        return cls(tuple(area.name for area in strata), of_site, quadrats, repeat_visits, first)

    @property
    def kinds(self) -> tuple[Parameter, ...]:
        return tuple(kind for kind in OF_A_GROUP if self.repeat_visits or kind != DETECTION_SHIFT)

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        return tuple(
            Effect(
                kind._replace(name=labelled(kind.name, name)),
                RESPONSE_SD if kind == OCCUPANCY_SHIFT else None,
            )
            for kind in self.kinds
            for name in self.names
        )

    @property
    def zero_sums(self) -> tuple[tuple[str, ...], ...]:
        """The sets of parameters that add up to 0."""
        return tuple(
            tuple(labelled(kind.name, name) for name in self.names) for kind in self.kinds[:-1]
        )

    def columns(self, kind: Parameter) -> Integers:
        """The positions among a species' effects of each group's one of this kind."""
        return self.first + len(self.names) * self.kinds.index(kind) + np.arange(len(self.names))

    @property
    def responses(self) -> Integers:
        return self.columns(OCCUPANCY_SHIFT)

    @property
    def stretch(self) -> Integers:
        return self.columns(LOG_STRETCH)

    @property
    def lacking(self) -> Integers:
        return self.columns(LOGIT_LACKING)

    def loadings(self, process: str, group: Integers) -> Floats:
        """Rows × the groups' linear effects. A group of −1 is the average one."""
        indicators = group[:, None] == np.arange(len(self.names))
        processes = ("occupancy", "detection")[: 1 + self.repeat_visits]
        return np.hstack([indicators * float(each == process) for each in processes])

    def linear(self, effects: Floats) -> Floats:
        """The same species, with the stretches made part of their responses. Effects are last."""
        effects = effects.copy()
        effects[..., self.responses] += np.expm1(effects[..., self.stretch]) * effects[..., :1]
        effects[..., self.stretch] = 0
        return effects

    def realised(
        self, effects: Floats, rng: np.random.Generator, log_evidence: Floats | float = 0.0
    ) -> Floats:
        """As `linear`, with a draw of the groups that lack each species made part of them too.

        `log_evidence` is the log likelihood ratio of a record for each group having the species.
        """
        effects = self.linear(effects)
        chance = expit(effects[..., self.lacking] - log_evidence)
        effects[..., self.responses] -= 2 * CERTAIN * (rng.random(chance.shape) < chance)
        effects[..., self.lacking] = -CERTAIN
        return effects
