"""The posterior of one shape's joint model, as the sampler takes it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.threads import in_parts
from unseen.inference.groups import kernels
from unseen.inference.groups.records import Records, tally_groups
from unseen.model.community import Community
from unseen.model.groups import GroupModel
from unseen.model.shapes.shape import RawRates


class Drawn(NamedTuple):
    """One whole community, as species × groups, with the detected species first.

    Attributes
    ----------
    occupancy, present
        A species' occupancy, and whether it is at any of the sites that are counted.
    species
        The number of species that each row stands for.
    suspected
        For the detected: the chance of being counted as present if the group had not detected it.
    """

    occupancy: Floats
    present: Floats
    species: Floats
    suspected: Floats


@dataclass(frozen=True, eq=False)
class GroupPosterior:
    """`kernels` says what a point holds."""

    model: GroupModel
    records: Records
    fineness: float

    @classmethod
    def of(cls, model: GroupModel) -> Self:
        # An error in `seen` counts once for each species.
        fineness = max(len(model.groups.species) / 40, 1) ** 0.1
        return cls(model, tally_groups(model.groups), fineness)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        mixtures = self._mixtures(points)

        def of_chains(some: slice) -> tuple[Floats, Floats]:
            return kernels.log_density(points[some], mixtures[some], self._settings, self.records)

        heights, gradients = zip(*in_parts(of_chains, len(points), points.size > 2000), strict=True)
        return np.concatenate(heights), np.concatenate(gradients)

    def starts(self, chains: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Chains × parameters, apart so that R-hat has something to find, and rough scales."""
        model, records, members = self.model, self.records, self.model.groups.members
        counts = np.hstack([group.counts for group in members])
        rates = RawRates.of(counts, np.concatenate([group.visits for group in members]))
        shapes = Community(model.shape).starts(rates)
        shared = np.tile(model.priors[0], (chains, 1))
        shared[:, : shapes.shape[1]] = shapes[0]
        shared = shared.clip(model.priors[2] + 0.5, model.priors[3] - 0.5)
        others = np.zeros((len(records.guess), 1 + len(members)))
        latent = np.column_stack([records.guess.mean(axis=1), others])
        precisions = np.column_stack([records.precision.sum(axis=1), others]) + 1
        scales = np.append(np.full(shared.shape[1], records.hits.sum()), precisions) ** -0.5
        points = np.hstack([shared, np.tile(latent.ravel(), (chains, 1))])
        return points + scales.clip(max=1) * rng.uniform(-1, 1, points.shape), scales

    def error(self, points: Floats) -> float:
        """How far the log density at these points moves when `seen` is integrated more finely."""
        finer = replace(self, fineness=1.5 * self.fineness)
        return float(np.ptp(finer(points)[0] - self(points)[0]) / 2)

    def communities(self, points: Floats, within: int, rng: np.random.Generator) -> list[Drawn]:
        """One for each point, of `within` sites a group, the sampled ones among them."""
        drawn, given = [], (self._settings, self.records, within)
        for point, mixture in zip(points, self._mixtures(points)[:, 0], strict=True):
            uniform = rng.random(self.records.found.shape)
            occupancy, present, suspected = kernels.draw_detected(point, mixture, *given, uniform)
            missed = kernels.draw_undetected(point, mixture, *given, rng)
            drawn.append(
                Drawn(
                    np.concatenate([occupancy, missed[:, :-1]]),
                    np.concatenate([present, missed[:, :-1] > 0]),
                    np.concatenate([np.ones(len(present)), missed[:, -1]]),
                    suspected,
                )
            )
        return drawn

    @cached_property
    def _settings(self) -> kernels.Settings:
        model = self.model
        shaping, repeats = len(model.shape.parameters), model.groups.repeat_visits
        return kernels.Settings(model.priors, model.loadings, shaping, repeats, self.fineness)

    @cached_property
    def _moves(self) -> Floats:
        shaping = self._settings.shaping
        return kernels.DIFFERENCE * np.eye(shaping + 1, shaping, -1)

    def _mixtures(self, points: Floats) -> Floats:
        shaping = self._settings.shaping
        moved = (points[:, None, :shaping] + self._moves).reshape(-1, shaping)
        spread = self.model.shape.spread(self.model.shape_values(moved))
        means, scales, shear = spread.normals
        table = np.concatenate([spread.weights[:, None], means, scales, shear[:, None]], axis=1)
        return np.ascontiguousarray(table).reshape(
            len(points), shaping + 1, -1, len(kernels.COLUMNS)
        )
