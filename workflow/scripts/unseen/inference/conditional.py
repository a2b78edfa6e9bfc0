"""What is known of the species, given some of a fit's draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.inference.fit import SPECIES
from unseen.integrate.choice import integrator_for
from unseen.integrate.interface import Integrator
from unseen.model.cells import Cells, Frame
from unseen.model.model import Model
from unseen.model.spread import Spread


@dataclass(frozen=True, eq=False)
class Conditional:
    """`draws` are from `Fit.spaced_draws`."""

    model: Model
    draws: Mapping[str, NDArray]

    @cached_property
    def spreads(self) -> list[Spread]:
        return self.model.spreads(self.draws)

    def detected(self, rng: np.random.Generator) -> Floats:
        """Draws × detected species × effects."""
        if self.model.shared:
            return self.draws[SPECIES]
        return self._integrator.draw_detected(self.spreads, rng)

    def chance_missed(self, effects: Floats, draw: Integers) -> Floats:
        """Each species' chance of being in the region and undetected. `draw` is in order."""
        if not self.model.shared:
            return self._integrator.chance_missed(effects)
        from unseen.inference.joint.records import detectable

        frame, blank, region = self._cells
        chances, firsts = [], np.flatnonzero(np.diff(draw, prepend=-1))
        for at, own in zip(draw[firsts], np.split(effects, firsts[1:]), strict=True):
            given = own.T[None].copy(), np.array([len(own)]), frame.offsets(self.draws, at)[None]
            somewhere = detectable(region, *given)[0] + 1e-30 if region else 1.0
            hidden = (somewhere - detectable(blank, *given)[0]).clip(0)
            chances.append(hidden / somewhere if self.model.preset.conditional else hidden)
        return np.concatenate(chances)

    @cached_property
    def _integrator(self) -> Integrator:
        return integrator_for(self.model)

    @cached_property
    def _cells(self) -> tuple[Frame, Cells, Cells | None]:
        frame, quadrats = Frame(self.model), self.model.quadrats
        return frame, frame.surveyed().merged(), frame.occupied(quadrats) if quadrats else None
