"""Chao's lower bounds: Chao1 for abundance and Chao2 for incidence, which share their formulas.

References
----------
Chao, A. (1984). Scandinavian Journal of Statistics 11, 265–270.
Chiu, C.-H., Wang, Y.-T., Walther, B. A. and Chao, A. (2014). Biometrics 70, 671–682.
"""

from typing import Any

from numpy.typing import NDArray

from unseen.classical.finding import Finding
from unseen.classical.intervals import by_delta_method, delta_method, log_normal, with_interval
from unseen.core.counts import Counts


def rarest(counts: Counts, species: NDArray, most: int) -> list[Any]:
    """The entries of `species` for those seen 1 to `most` times."""
    return [species[counts.times == times].sum() for times in range(1, most + 1)]


def chao_unseen(counts: Counts, species: NDArray, corrected: bool = False) -> Any:
    """The unseen part, bias-corrected on request or when no species was seen twice."""
    return (1 - 1 / counts.size) * _large_sample(counts, species, corrected)


def chao(counts: Counts) -> Finding:
    return by_delta_method(counts, lambda species: chao_unseen(counts, species), most=2)


def bias_corrected(counts: Counts) -> Finding:
    # With no species seen twice this is `chao`. SpadeR then uses its variance, for abundance only.
    multinomial = not counts.seen(2) and not counts.units
    unseen, variance = delta_method(
        counts, lambda species: chao_unseen(counts, species, True), most=2, multinomial=multinomial
    )
    return with_interval(counts, unseen, variance)


def improved(counts: Counts) -> Finding:
    """Chao's bound, raised with the species seen three and four times."""
    units = counts.units
    outer, inner = (max(units - 3, 0) / units, (units - 3) / (units - 1)) if units else (1, 1)

    def unseen(species: NDArray) -> Any:
        once, twice, thrice, four_times = rarest(counts, species, 4)
        ratio = thrice / (four_times or 1)
        excess = once - inner * twice * ratio / 2
        return chao_unseen(counts, species) + (outer * ratio / 4 * excess if excess.real > 0 else 0)

    return by_delta_method(counts, unseen, most=4)


def classic(counts: Counts, corrected: bool = False) -> Finding:
    """The forms in Chao's review, without the factor (n − 1)/n, with wiqid's variances."""
    no_doubletons = not counts.seen(2)
    # The bias-corrected Chao2 that stands in has the factor in every source.
    formula = chao_unseen if counts.units and no_doubletons else _large_sample
    unseen, variance = delta_method(
        counts,
        lambda species: formula(counts, species, corrected),
        most=2,
        multinomial=no_doubletons,
    )
    finding = log_normal(counts, unseen, variance)
    return finding if unseen else finding.with_warning("The interval has no width: don't quote it.")


def _large_sample(counts: Counts, species: NDArray, corrected: bool) -> Any:
    once, twice = rarest(counts, species, 2)
    if corrected or not twice:
        return once * (once - 1) / (2 * (twice + 1))
    return once**2 / (2 * twice)
