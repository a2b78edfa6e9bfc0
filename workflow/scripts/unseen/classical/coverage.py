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
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log1p  # unlike NumPy's, it is accurate for small complex numbers

from unseen.classical.chao import frequency_counts
from unseen.classical.finding import Finding, NoEstimate, require_repeats, species_by_unit
from unseen.classical.intervals import by_delta_method, positive_part
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate


class _RareSpecies(NamedTuple):
    """Sums over the species seen at most so many times.

    Attributes
    ----------
    total, pairs
        Σ k fₖ and Σ k(k − 1) fₖ.
    """

    richness: Any
    singletons: Any
    total: Any
    pairs: Any
    coverage: Any


def _rare_species(counts: Counts, species: NDArray, cutoff: float, turing: bool) -> _RareSpecies:
    rare, times = species * (counts.times <= cutoff), counts.times.astype(float)
    singletons, doubletons = frequency_counts(counts, species, 2)
    total, others = times @ rare, counts.size - 1
    uncovered = singletons / total if singletons else 0.0
    coverage = 1 - uncovered
    if singletons and not turing:
        # Turing's formula counts singletons that a further sample would have found again.
        if doubletons:
            coverage += uncovered * 2 * doubletons / (others * singletons + 2 * doubletons)
        else:
            # This stand-in is steep at one singleton. SpadeR leaves its gradient out of the
            # variance, and taking the real part does the same.
            coverage += np.real(uncovered * 2 / (others * (singletons - 1) + 2))
    return _RareSpecies(rare.sum(), singletons, total, times * (times - 1) @ rare, coverage)


def sample_coverage(counts: Counts, cutoff: float = math.inf, turing: bool = False) -> Finding:
    """The share of individuals, or of incidences, that belong to species already detected.

    Turing's estimate is 1 − f₁/n. The other, iNEXT's, corrects it with the doubletons.
    """
    return Finding(Estimate(_rare_species(counts, counts.species * 1.0, cutoff, turing).coverage))


def darroch_ratcliff(counts: Counts) -> Finding:
    """Darroch and Ratcliff's (1980) estimator: D divided by Turing's coverage."""
    require_repeats(counts)
    return _chao_lee(counts, math.inf, turing=True)


def equal_rare_species(counts: Counts, cutoff: int) -> Finding:
    """Chao and Lee's (1992) homogeneous model: the rare species divided by their coverage."""
    return _chao_lee(counts, cutoff, turing=not counts.units)


def ace_or_ice(counts: Counts, cutoff: int, corrected: bool = False) -> Finding:
    """ACE (Chao and Lee 1992) or ICE (Lee and Chao 1994). `corrected` is for the bias of the CV."""
    units = counts.units
    factor = units / (units - 1) if units else 1
    return _chao_lee(counts, cutoff, not units, factor, ddof=1, corrected=corrected)


def classic_ice(counts: Counts, cutoff: int) -> Finding:
    """ICE with Turing's coverage, over the units that hold an infrequent species, as in wiqid."""
    units = int(np.count_nonzero(species_by_unit(counts, cutoff)))
    return _chao_lee(counts, cutoff, turing=True, factor=units / max(units - 1, 1))


def unequal_units(counts: Counts, cutoff: int) -> Finding:
    """Lee and Chao's (1994) estimator for model Mth: ICE, where some units yield more."""
    by_unit = species_by_unit(counts, cutoff)
    pairs = by_unit.sum() ** 2
    return _chao_lee(counts, cutoff, turing=False, factor=pairs / max(pairs - by_unit @ by_unit, 1))


def _chao_lee(
    counts: Counts,
    cutoff: float,
    turing: bool,
    factor: float = 0,
    ddof: int = 0,
    corrected: bool = False,
) -> Finding:
    """The common species plus (D + f₁ γ²)/C, for D rare species of coverage C and total count n.

    Their squared coefficient of variation is γ² = max(D/C · factor · Σ k(k − 1)fₖ / (n(n − ddof))
    − 1, 0), so a `factor` of 0 takes them to be equally common.
    """

    def unseen(species: NDArray) -> Any:
        rare, singletons, total, pairs, coverage = _rare_species(counts, species, cutoff, turing)
        if not singletons:
            return 0.0
        if coverage.real <= 0:
            raise NoEstimate("every rare species was seen once, so their coverage is 0")
        concentration = factor * pairs / (total * (total - ddof)) if pairs else 0
        squared_cv = positive_part(rare / coverage * concentration - 1)
        if corrected:
            squared_cv *= 1 + singletons / coverage * concentration
        return (rare + singletons * squared_cv) / coverage - rare

    return by_delta_method(counts, unseen, cutoff)


def chao_bunge(counts: Counts, cutoff: int) -> Finding:
    """Chao and Bunge's (2002) estimator, which is consistent for gamma abundances.

    Among the rare species it is (D − f₁)/(1 − f₁ Σ k²fₖ / n²).
    """

    def unseen(species: NDArray) -> Any:
        rare, singletons, total, pairs, _ = _rare_species(counts, species, cutoff, turing=True)
        if not singletons:
            return 0.0
        repeated = 1 - singletons * (pairs + total) / total**2
        if repeated.real <= 0:
            raise NoEstimate("the rare species are too uneven for the formula")
        return (rare - singletons) / repeated - rare

    return by_delta_method(counts, unseen, cutoff)


def horvitz_thompson(counts: Counts, poisson: bool = False) -> Finding:
    """Ashbridge and Goudie's (2000) Σ fₖ / (1 − (1 − kC/n)ⁿ), or Σ fₖ / (1 − exp(−kC))."""
    require_repeats(counts)

    def unseen(species: NDArray) -> Any:
        expected = counts.times * _rare_species(counts, species, math.inf, turing=True).coverage
        # A species that fills the whole sample can't be missed.
        kept = poisson | (expected.real < counts.size)
        expected = expected[kept]
        log_missed = -expected if poisson else counts.size * log1p(-expected / counts.size)
        return species[kept] @ (np.exp(log_missed) / -np.expm1(log_missed))

    return by_delta_method(counts, unseen)
