"""Sample coverage, and the estimators built on it.

References
----------
Darroch, J. N. and Ratcliff, D. (1980). Biometrics 36, 149–153.
Chao, A. and Lee, S.-M. (1992). Journal of the American Statistical Association 87, 210–217.
Lee, S.-M. and Chao, A. (1994). Biometrics 50, 88–97.
Ashbridge, J. and Goudie, I. B. J. (2000). Communications in Statistics B 29, 1215–1237.
Chao, A. and Bunge, J. (2002). Biometrics 58, 531–539.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.classical.chao import rarest
from unseen.classical.finding import Finding, NoEstimate, need_repeats, need_table
from unseen.classical.intervals import by_delta_method
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate


class _Rare:
    """Sums over the species seen at most `cutoff` times."""

    def __init__(self, counts: Counts, species: NDArray, cutoff: float, turing: bool) -> None:
        rare = counts.times <= cutoff
        times = counts.times[rare].astype(float)
        self.once, twice = rarest(counts, species, 2)
        self.species = species[rare].sum()
        self.total = times @ species[rare]
        self.pairs = (times * (times - 1)) @ species[rare]
        self.coverage: Any = 1.0
        if self.once:
            self.coverage = 1 - self.once / self.total
            if not turing:
                self.coverage += self._correction(counts.size - 1, twice)

    def _correction(self, others: int, twice: Any) -> Any:
        """Turing's formula counts singletons that a further sample would have found again."""
        if twice:
            return self.once / self.total * 2 * twice / (others * self.once + 2 * twice)
        # The stand-in for no doubletons is steep at one singleton. SpadeR leaves its slope out of
        # the variance, and taking the real part does the same.
        return np.real(self.once / self.total * 2 / (others * (self.once - 1) + 2))


def sample_coverage(counts: Counts, cutoff: float = math.inf, turing: bool = False) -> Finding:
    """The share of individuals, or of incidences, that belong to species already detected."""
    return Finding(Estimate(_Rare(counts, counts.species * 1.0, cutoff, turing).coverage))


def rare_coverage(counts: Counts, cutoff: int) -> Finding:
    return sample_coverage(counts, cutoff, turing=not counts.units)


def darroch_ratcliff(counts: Counts) -> Finding:
    need_repeats(counts)
    return _from_rare(counts, math.inf, True, lambda rare: 0)


def equal_rare_species(counts: Counts, cutoff: int) -> Finding:
    """The rare species divided by their coverage."""
    return _from_rare(counts, cutoff, not counts.units, lambda rare: 0)


def ace_or_ice(counts: Counts, cutoff: int, corrected: bool = False) -> Finding:
    """ACE or ICE, with the bias-corrected coefficient of variation on request."""
    factor = counts.units / (counts.units - 1) if counts.units else 1

    def squared_cv(rare: _Rare) -> Any:
        if not rare.pairs:
            return 0
        repeat = factor * rare.pairs / (rare.total * (rare.total - 1))
        plain = _positive(rare.species / rare.coverage * repeat - 1)
        return plain * (1 + rare.once / rare.coverage * repeat) if corrected else plain

    return _from_rare(counts, cutoff, not counts.units, squared_cv)


def classic_ice(counts: Counts, cutoff: int) -> Finding:
    """ICE with Turing's coverage, over the units that hold an infrequent species."""
    holding = int(np.count_nonzero(_rare_by_unit(counts, cutoff)))
    return _with_unit_factor(counts, cutoff, True, holding / max(holding - 1, 1))


def unequal_units(counts: Counts, cutoff: int) -> Finding:
    """The coverage estimator for model Mth: ICE, allowing some units to yield more than others."""
    by_unit = _rare_by_unit(counts, cutoff).astype(float)
    across_units = by_unit.sum() ** 2 - by_unit @ by_unit
    return _with_unit_factor(counts, cutoff, False, by_unit.sum() ** 2 / max(across_units, 1))


def chao_bunge(counts: Counts, cutoff: int) -> Finding:
    """A closed form that is consistent when abundances follow a gamma distribution."""

    def unseen(species: NDArray) -> Any:
        rare = _Rare(counts, species, cutoff, turing=True)
        if not rare.once:
            return 0.0
        repeated = 1 - rare.once * (rare.pairs + rare.total) / rare.total**2
        if repeated.real <= 0:
            raise NoEstimate("the rare species are too uneven for the formula")
        return (rare.species - rare.once) / repeated - rare.species

    return by_delta_method(counts, unseen, cutoff)


def horvitz_thompson(counts: Counts, poisson: bool = False) -> Finding:
    """Each species weighted by its chance of detection, in the multinomial or the Poisson form."""
    need_repeats(counts)

    def unseen(species: NDArray) -> Any:
        expected = counts.times * _Rare(counts, species, math.inf, turing=True).coverage
        # A species that fills the whole sample can't be missed.
        kept = poisson | (expected.real < counts.size)
        expected = expected[kept]
        log_missed = -expected if poisson else counts.size * _log1p(-expected / counts.size)
        return species[kept] @ (np.exp(log_missed) / -np.expm1(log_missed))

    return by_delta_method(counts, unseen)


def _log1p(values: NDArray) -> NDArray:
    """NumPy's complex log1p loses small real parts, so take the step's imaginary part apart."""
    logs = np.log1p(values.real)
    return logs + 1j * values.imag / (1 + values.real) if np.iscomplexobj(values) else logs


def _positive(value: Any) -> Any:
    return value if value.real > 0 else 0


def _rare_by_unit(counts: Counts, cutoff: int) -> NDArray:
    need_table(counts)
    return np.asarray(counts.presence(cutoff)).sum(axis=0)


def _with_unit_factor(counts: Counts, cutoff: int, turing: bool, factor: float) -> Finding:
    def squared_cv(rare: _Rare) -> Any:
        return _positive(rare.species / rare.coverage * factor * rare.pairs / rare.total**2 - 1)

    return _from_rare(counts, cutoff, turing, squared_cv)


def _from_rare(
    counts: Counts, cutoff: float, turing: bool, squared_cv: Callable[[_Rare], Any]
) -> Finding:
    def unseen(species: NDArray) -> Any:
        rare = _Rare(counts, species, cutoff, turing)
        if not rare.once:
            return 0.0
        if rare.coverage.real <= 0:
            raise NoEstimate("every rare species was seen once, so their coverage is 0")
        return (rare.species + rare.once * squared_cv(rare)) / rare.coverage - rare.species

    return by_delta_method(counts, unseen, cutoff)
