"""A smooth field over the sites' coordinates: a Gaussian process with Matérn 3/2 correlation.

Its exact likelihood would cost the cube of the sites. So the sites' effects are split into a fixed
set of smooth patterns, the leading eigenvectors of the correlations at a middling range, and a
remainder. Each pattern has the variance that the process gives it at the current range, and the
remainder has the rest. Only the correlations between patterns are left out. At that range there
are none, and on a regular grid there are few at any range.

References
----------
Williams and Seeger (2001). Using the Nyström method to speed up kernel machines. NIPS 13:682–688.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import scipy  # Its modules load when first used, which spares most fits a slow import.
from scipy.linalg import solve_triangular

from unseen.core.arrays import Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.model.coordinates import Coordinates
from unseen.model.priors import HalfNormal, LogNormalAbout, Parameter

SD, RANGE = "spatial_sd", "spatial_range"
SMOOTH_SHARE = 0.9  # of the variance of a latent factor's scores, which have the field's range
FEWEST_POINTS, MOST_SITES = 10, 20_000
_PATTERNS, _LANDMARKS = 128, 640
_RANGES = 17
_NEIGHBOURS, _RANGE_GROUPS, _PLACES_AT_ONCE = 32, 6, 2000


def correlation(distance: Floats, spatial_range: float) -> Floats:
    """It has fallen to 0.14 at the range, `spatial_range`."""
    # The limit keeps products of these clear of denormals, which are slow.
    scaled = np.minimum(distance * (math.sqrt(12) / spatial_range), 25)
    return (1 + scaled) * np.exp(-scaled)


@dataclass(frozen=True, eq=False)
class Field:
    """`points` are the surveyed sites' positions, in order of their names."""

    coordinates: Coordinates
    points: Floats

    @classmethod
    def of(cls, survey: Survey) -> Self:
        """Raises InputError if the sites can't carry a field."""
        if len(survey.sites) > MOST_SITES:
            raise InputError(
                f"The survey has {len(survey.sites):,} sites, and a field can have {MOST_SITES:,}. "
                "Merge neighbouring sites, or give site_effects in place of spatial.",
                survey.source,
            )
        coordinates = Coordinates.of(survey)
        points = coordinates.positions(pd.Index(sorted(survey.sites)))
        distinct = len(np.unique(points, axis=0))
        if distinct < FEWEST_POINTS:
            problem = (
                "All the sites are at one point. Correct their coordinates"
                if distinct == 1
                else f"There are too few sites for a field: they lie at {distinct} points, and "
                f"it needs {FEWEST_POINTS}. Survey more"
            )
            remedy = "or give site_effects in place of spatial."
            raise InputError(f"{problem}, {remedy}", survey.source_of("sites"))
        return cls(coordinates, points)

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        return self.coordinates.warnings

    @cached_property
    def parameters(self) -> tuple[Parameter, Parameter]:
        """The range's 95% interval runs from twice the gap between sites to the survey's width."""
        points = np.unique(self.points, axis=0)
        gap = float(np.median(scipy.spatial.KDTree(points).query(points, 2)[0][:, 1]))
        width = 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())
        prior = LogNormalAbout(
            math.log(2 * gap * width) / 2, max(math.log(width / gap / 2) / 4, 0.5)
        )
        return (
            Parameter(SD, HalfNormal(1.0), "the sd of the field"),
            Parameter(RANGE, prior, f"its range, in {self.coordinates.unit}"),
        )

    @property
    def log_ranges(self) -> Floats:
        return np.linspace(*self.parameters[1].prior.limits, _RANGES)

    def patterns(self, fixed: Floats) -> tuple[Floats, Floats]:
        """Orthonormal patterns × sites that begin with `fixed`, and the field's share in each.

        The shares are `log_ranges` × (patterns + 1): the last is for each other dimension.
        """
        count, landmarks = len(self.points), self._landmarks()
        distance = scipy.spatial.distance.cdist(self.points, self.points[landmarks])

        def factor(log_range: float) -> Floats:
            """Landmarks × sites, whose cross product approximates the correlations."""
            near = correlation(distance, math.exp(log_range))
            root = np.linalg.cholesky(near[landmarks] + 1e-6 * np.eye(len(landmarks)))
            return solve_triangular(root, near.T, lower=True, check_finite=False)

        middle = factor(float(self.log_ranges.mean()))
        middle -= middle @ fixed.T @ fixed
        sizes, axes = np.linalg.eigh(middle @ middle.T)
        leading = np.flatnonzero(sizes > 1e-8 * sizes[-1])[::-1][:_PATTERNS]
        basis = np.linalg.qr(np.vstack([fixed, axes[:, leading].T @ middle]).T)[0].T
        basis[: len(fixed)] = fixed
        shares = []
        for cholesky in map(factor, self.log_ranges):
            unexplained = np.maximum(1 - (cholesky**2).sum(axis=0), 0)
            each = ((cholesky @ basis.T) ** 2).sum(axis=0) + basis**2 @ unexplained
            shares.append([*each, (count - each.sum()) / max(count - len(basis), 1)])
        return basis, np.maximum(shares, 1e-9)

    def _landmarks(self) -> Integers:
        """Distinct points that cover the sites: each is the farthest from those before it."""
        chosen, nearest = [0], np.full(len(self.points), np.inf)
        while len(chosen) < _LANDMARKS:
            nearest = np.minimum(
                nearest, ((self.points - self.points[chosen[-1]]) ** 2).sum(axis=1)
            )
            if not nearest.any():
                break
            chosen.append(int(nearest.argmax()))
        return np.array(chosen)

    def predict(
        self,
        places: Floats,
        effects: Floats,
        noise: Floats,
        sd: Floats,
        spatial_range: Floats,
        normals: Floats,
    ) -> Floats:
        """Draws × places: the field, by kriging from the nearest sites' whole `effects`.

        `noise` is the sd of their independent part. Draws with like ranges share one. `normals` are
        standard normal draws × (1 or places).
        """
        drawn, tree = np.empty((len(effects), len(places))), scipy.spatial.KDTree(self.points)
        normals = np.broadcast_to(normals, drawn.shape)
        groups = np.array_split(np.argsort(spatial_range), min(_RANGE_GROUPS, len(spatial_range)))
        for some in np.array_split(np.arange(len(places)), 1 + len(places) // _PLACES_AT_ONCE):
            distance, near = tree.query(places[some], min(_NEIGHBOURS, len(self.points)))
            among = np.linalg.norm(
                self.points[near][:, None] - self.points[near][:, :, None], axis=3
            )
            for draws in groups:
                typical = float(np.median(spatial_range[draws]))
                sizes, axes = np.linalg.eigh(correlation(among, typical))
                toward = np.einsum("pn,pnk->pk", correlation(distance, typical), axes)[:, None]
                known = effects[draws][:, near].swapaxes(0, 1) @ axes
                ratio = (noise[draws] / sd[draws])[:, None] ** 2
                weights = toward / (sizes.clip(0)[:, None] + ratio + 1e-9)
                spread = sd[draws] * np.sqrt((1 - (weights * toward).sum(axis=2)).clip(0))
                at = np.ix_(draws, some)
                drawn[at] = (weights * known).sum(axis=2).T + spread.T * normals[at]
        return drawn
