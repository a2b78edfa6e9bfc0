"""One community in several groups of sites.

A species has effects (u, v) from a shape. Group g lacks it with chance `lacking[g]`, and otherwise

    logit occupancy = occupancy_shift[g] + occupancy_stretch[g]·u + response_sd·Z
    logit detection = detection_shift[g] + v

with Z standard normal, for each species and group. The stretch lets a group lose its rare species
and keep its common ones. The shifts and the log stretches each add up to 0 over the groups, so the
shape describes an average group. Richness has Jeffreys' prior.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import helmert
from scipy.special import expit

from unseen.core.arrays import Floats
from unseen.core.groups import Groups
from unseen.model.priors import Gaussian, LogNormal, Parameter
from unseen.model.shapes.catalogue import SHAPES
from unseen.model.shapes.shape import Shape
from unseen.options.fit import FitOptions

RESPONSE_SD = Parameter("response_sd", LogNormal(-0.7, 0.8), "the sd of species' own responses")
# In the order that the kernels take them.
OF_A_GROUP = (
    Parameter("occupancy_shift", Gaussian(0.0, 1.5), "each group's shift in logit occupancy"),
    Parameter("occupancy_stretch", Gaussian(0.0, 0.25), "the log of its stretch"),
    Parameter("detection_shift", Gaussian(0.0, 1.5), "its shift in logit detection"),
    Parameter("lacking", Gaussian(-3.0, 1.75), "the logit of the share of species that it lacks"),
)
DESCRIPTION = (
    "The groups shared their species. Each group shifted and stretched the species' logits of "
    "occurrence, and could lack a species altogether. Each species also had a normal response of "
    "its own to each group."
)


def average_for(groups: Groups) -> Shape:
    options = FitOptions(model="averaged").filled()
    return SHAPES[options.preset.shape](options, groups.repeat_visits)


@dataclass(frozen=True, eq=False)
class GroupModel:
    """A *point* holds the shape's parameters, the log of `response_sd` and then the groups'.

    Effects that add up to 0 have one coordinate fewer than there are groups.
    """

    groups: Groups
    shape: Shape

    @property
    def per_group(self) -> tuple[Parameter, ...]:
        shift, stretch, detection, lacking = OF_A_GROUP
        return (shift, stretch, *((detection,) * self.groups.repeat_visits), lacking)

    @cached_property
    def coordinates(self) -> tuple[Parameter, ...]:
        """The parameter that each of a point's coordinates belongs to."""
        count = len(self.groups.members)
        each = (own for own in self.per_group for _ in range(count - (own is not OF_A_GROUP[-1])))
        return (*self.shape.parameters, RESPONSE_SD, *each)

    @cached_property
    def priors(self) -> Floats:
        """The mean, sd and two limits of each coordinate's normal prior, as four rows."""
        priors = [own.prior for own in self.coordinates if isinstance(own.prior, Gaussian)]
        assert len(priors) == len(self.coordinates)
        return np.array([(own.mean, own.sd, *own.limits) for own in priors]).T.copy()

    @cached_property
    def loadings(self) -> Floats:
        """`OF_A_GROUP` × groups × coordinates: what turns a point into each group's effects."""
        count = len(self.groups.members)
        loadings = np.zeros((len(OF_A_GROUP), count, len(self.coordinates)))
        for rows, own in zip(loadings, OF_A_GROUP, strict=True):
            if columns := [at for at, other in enumerate(self.coordinates) if other is own]:
                rows[:, columns] = np.eye(count) if len(columns) == count else helmert(count).T
        return loadings

    def shape_values(self, points: Floats) -> dict[str, Floats]:
        pairs = zip(self.shape.parameters, np.moveaxis(points, -1, 0), strict=False)
        return {own.name: own.prior.scale.from_line(x) for own, x in pairs}

    def group_values(self, points: Floats) -> dict[str, Floats]:
        """The other parameters by their names in a comparison, for … × coordinates."""
        shift, stretch, detection, lacking = np.einsum("egc,...c->eg...", self.loadings, points)
        effects = zip(OF_A_GROUP, (shift, np.exp(stretch), detection, expit(lacking)), strict=True)
        return {RESPONSE_SD.name: np.exp(points[..., len(self.shape.parameters)])} | {
            self.groups.label(own.name, [at]): values
            for own, rows in effects
            if own in self.per_group
            for at, values in enumerate(rows)
        }
