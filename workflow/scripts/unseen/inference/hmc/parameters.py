"""From the community's parameters to the spread of the species' effects, at many points."""

from dataclasses import astuple

import numpy as np

from unseen.core.arrays import Booleans, Floats
from unseen.inference.hmc.species import MEANS, SHEAR, WEIGHT
from unseen.model.community import SHIFT, Community


class ParameterMap:
    """As `Community.spread` and `log_prior`, in few enough calls to be made at every leapfrog step.

    Parameters
    ----------
    varies
        For each of a species' effects, whether it has its own.
    """

    def __init__(self, community: Community, varies: Booleans) -> None:
        self._shape, parameters = community.shape, community.parameters
        self._priors, names = [], [parameter.name for parameter in parameters]
        for kind in dict.fromkeys(type(parameter.prior) for parameter in parameters):
            columns = [at for at, each in enumerate(parameters) if type(each.prior) is kind]
            constants = np.array([astuple(parameters[at].prior) for at in columns])  # type: ignore[call-overload]
            self._priors.append((np.array(columns), kind(*constants.T)))
        self._of_shape, self._size = names[: len(community.shape.parameters)], int(varies.sum())
        # The effects' means and sds, and the shift, are linear in the parameters' values.
        identity = dict(zip(names, np.eye(len(names)), strict=True))
        value, none = community.with_zero_sums(identity), np.zeros(len(names))
        own = [effect for effect in community.effects if effect.sd]
        means, sds = (
            [none, none, *(value[parameter.name] for parameter in column if parameter)]
            for column in ([effect.mean for effect in own], [effect.sd for effect in own])
        )
        shared = [value[effect.mean.name] for effect in community.effects if not effect.sd]
        self._linear = np.array([none, none, *means, *sds, *shared, value.get(SHIFT, none)]).T

    def __call__(self, points: Floats) -> Floats:
        """Points × (a mixture as in `species`, the shared effects, the shift, the log prior)."""
        count, size = len(points), self._size
        values, logs = np.empty(points.shape), np.empty(points.shape)
        for columns, prior in self._priors:
            x = points[:, columns]
            values[:, columns], logs[:, columns] = prior.scale.from_line(x), prior.log_density(x)
        linear = values @ self._linear
        spread = self._shape.spread(dict(zip(self._of_shape, values.T, strict=False)))
        mixture = linear[:, : MEANS + 2 * size].repeat(len(spread.weights) // count, axis=0)
        mixture[:, WEIGHT] = spread.weights
        mixture[:, MEANS : MEANS + 2], mixture[:, MEANS + size :][:, :2], mixture[:, SHEAR] = (
            spread.normals
        )
        parts = mixture.reshape(count, -1), linear[:, MEANS + 2 * size :], logs.sum(axis=1)[:, None]
        return np.concatenate(parts, axis=1)
