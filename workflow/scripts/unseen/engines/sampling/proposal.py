"""Mixtures of multivariate t distributions, and fitting them to weighted points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from unseen.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """Each component has a share, a centre, a scale matrix and degrees of freedom."""

    shares: Floats
    centres: Floats
    scales: Floats
    df: Floats

    @classmethod
    def blend(cls, parts: Sequence["Proposal"], shares: Sequence[float]) -> "Proposal":
        scaled = np.concatenate([p.shares * share for p, share in zip(parts, shares, strict=True)])
        return cls(
            scaled / scaled.sum(),
            np.concatenate([part.centres for part in parts]),
            np.concatenate([part.scales for part in parts]),
            np.concatenate([part.df for part in parts]),
        )

    @cached_property
    def _factors(self) -> Floats:
        return np.linalg.cholesky(self.scales)

    def widened(self, factor: float, df: float) -> "Proposal":
        """The same components, `factor` times as wide and with other tails."""
        return Proposal(self.shares, self.centres, self.scales * factor**2, 0 * self.df + df)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        component = rng.choice(len(self.shares), count, p=self.shares)
        df = self.df[component]
        points = rng.standard_normal((count, self.centres.shape[1]))
        points *= np.sqrt(df / rng.chisquare(df))[:, None]
        for index, (centre, factor) in enumerate(zip(self.centres, self._factors, strict=True)):
            chosen = component == index
            points[chosen] = centre + points[chosen] @ factor.T
        return points

    def log_density(self, points: Floats) -> Floats:
        terms = self._log_terms(self._distances(points))
        top = terms.max(axis=0)
        return top + np.log(np.exp(terms - top).sum(axis=0))

    def refitted(self, points: Floats, weights: Floats, rounds: int) -> "Proposal":
        """Improve the fit to weighted points by expectation-maximisation. Weights sum to 1."""
        size, mixture = points.shape[1], self
        # A few points' worth of the old scale keeps a thinly supported component from collapsing.
        inertia = (size + 2) * (weights**2).sum()
        columns = np.ascontiguousarray(points.T)
        for _ in range(rounds):
            distances = mixture._distances(points)
            terms = mixture._log_terms(distances)
            responsibilities = np.exp(terms - terms.max(axis=0))
            responsibilities *= weights / responsibilities.sum(axis=0)
            shares = responsibilities.sum(axis=1) + 1e-12
            df = self.df[:, None]
            pull = responsibilities * (df + size) / (df + distances)
            centres = (pull @ points + 1e-12 * self.centres) / (pull.sum(axis=1)[:, None] + 1e-12)
            offsets = columns - centres[:, :, None]
            scatter = (offsets * pull[:, None]) @ offsets.transpose(0, 2, 1)
            scales = (scatter + inertia * self.scales) / (shares + inertia)[:, None, None]
            mixture = Proposal(shares / shares.sum(), centres, scales, self.df)
        return mixture

    def split(self, points: Floats, weights: Floats) -> "Proposal":
        """Halve the heaviest component, across the direction in which it is most skewed."""
        index = int(self.shares.argmax())
        terms = self._log_terms(self._distances(points))
        membership = weights * np.exp(terms[index] - self.log_density(points))
        factor = self._factors[index]
        standard = np.linalg.solve(factor, (points - self.centres[index]).T)
        standard -= (standard @ membership / membership.sum())[:, None]
        skew = standard @ (membership * (standard**2).sum(axis=0)) + 1e-12
        move = 0.6 * factor @ skew / np.linalg.norm(skew)
        order = np.append(np.arange(len(self.shares)), index)
        shares, centres, scales = self.shares[order], self.centres[order], self.scales[order]
        for half, sign in ((index, 1), (-1, -1)):
            shares[half] /= 2
            centres[half] += sign * move
            scales[half] -= np.outer(move, move)
        return Proposal(shares, centres, scales, self.df[order])

    def _distances(self, points: Floats) -> Floats:
        """Squared Mahalanobis distances: components × points."""
        inverses = np.linalg.inv(self._factors)
        standard = inverses @ np.ascontiguousarray(points.T) - inverses @ self.centres[:, :, None]
        return np.einsum("kdn,kdn->kn", standard, standard)

    def _log_terms(self, distances: Floats) -> Floats:
        size, df = self.centres.shape[1], self.df
        constants = (
            np.log(self.shares)
            + gammaln((df + size) / 2)
            - gammaln(df / 2)
            - size / 2 * np.log(np.pi * df)
            - np.log(np.diagonal(self._factors, axis1=1, axis2=2)).sum(axis=1)
        )
        power = (df[:, None] + size) / 2
        return constants[:, None] - power * np.log(1 + distances / df[:, None])
