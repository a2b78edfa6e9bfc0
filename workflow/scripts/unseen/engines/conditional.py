"""What is known of the species, given some of a fit's draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.engines.fit import SPECIES
from unseen.engines.hmc.likelihood import kernel_columns, sites_of, values_at, which_vary
from unseen.engines.hmc.marginal import integrate_species
from unseen.engines.hmc.predictors import Sites
from unseen.engines.lattice.integrator import LatticeIntegrator
from unseen.model.frame import Frame
from unseen.model.mixture import NormalMixture
from unseen.model.model import Model


@dataclass(frozen=True, eq=False)
class Conditional:
    """`draws` are from `Fit.spaced_draws`, whichever engine made them."""

    model: Model
    draws: Mapping[str, NDArray]

    @cached_property
    def mixtures(self) -> list[NormalMixture]:
        return self.model.mixtures(self.draws)

    def detected(self, rng: np.random.Generator) -> Floats:
        """Draws × detected species × effects, in the form that the model's `observation` takes."""
        model = self.model
        if model.on_lattice:
            return LatticeIntegrator.of(model).draw_detected(self.mixtures, rng)
        effects = (
            self.draws[SPECIES]
            if SPECIES in self.draws
            else integrate_species(model, self.draws, rng)[1]
        )
        if not model.grouping:
            return effects
        evidence = [self.log_blank_by_group(at) for at in range(len(effects))]
        return model.grouping.realised(
            effects, rng, np.where(model.found_by_group, np.inf, evidence)
        )

    def log_blank_by_group(self, draw: int) -> Floats:
        """Detected species × groups: the log chance of no detection, if the group has it."""
        model, observation = self.model, self.model.observation_at(self.draws, draw)
        assert model.grouping is not None
        effects = model.grouping.linear(self.draws[SPECIES][draw])[:, : observation.width]
        blank = observation.observing.log_blank(*observation.predictors(effects))
        return blank @ model.sites_by_group[0]

    def log_records(self, rng: np.random.Generator) -> Floats:
        """Draws × detected species: each record's log probability, given a detection at all."""
        if self.model.on_lattice:
            return LatticeIntegrator.of(self.model).log_records(self.mixtures)
        return integrate_species(self.model, self.draws, rng)[0]

    def chance_missed(self, effects: Floats, draw: Integers) -> Floats:
        """Each species' chance of being in the region and undetected. `draw` is in order."""
        if self.model.on_lattice:
            return self.model.observation.chance_missed(effects)
        (frame, blank, region), varies = self._sites, which_vary(self.model)
        chances, firsts = [], np.flatnonzero(np.diff(draw, prepend=-1))
        for at, of_draw in zip(draw[firsts], np.split(effects, firsts[1:]), strict=True):
            given = (
                of_draw.T[None, kernel_columns(frame.surveyed, varies)],
                of_draw[:1, ~varies],
                frame.levels(self.draws, at)[None],
            )
            somewhere = values_at(region, *given)[0] if region else 1.0
            hidden = (somewhere - values_at(blank, *given)[0]).clip(0)
            chances.append(hidden / somewhere if self.model.preset.conditional else hidden)
        return np.concatenate(chances)

    @cached_property
    def _sites(self) -> tuple[Frame, Sites, Sites | None]:
        frame, quadrats, varies = Frame(self.model), self.model.quadrats, which_vary(self.model)
        region = sites_of(frame.occupied(quadrats), varies) if quadrats else None
        return frame, sites_of(frame.surveyed, varies), region
