"""Chao's lower bounds: Chao1 for abundance and Chao2 for incidence, which share their formulas.

References
----------
Chao, A. (1984). Scandinavian Journal of Statistics 11, 265–270.
Chiu, C.-H., Wang, Y.-T., Walther, B. A. and Chao, A. (2014). Biometrics 70, 671–682.
"""

from functools import partial
from typing import Any

from numpy.typing import NDArray

from unseen.classical.finding import Finding
from unseen.classical.intervals import (
    by_delta_method,
    delta_method,
    log_normal,
    positive_part,
)
from unseen.core.counts import Counts


def frequency_counts(counts: Counts, species: NDArray, most: int) -> list[Any]:
    """f₁ to f at `most`: the entries of `species` for singletons, doubletons and so on."""
    return [species[counts.times == times].sum() for times in range(1, most + 1)]


def chao_unseen(
    counts: Counts, species: NDArray, corrected: bool = False, large_sample: bool = False
) -> Any:
    """(n − 1)/n · f₁²/(2f₂), or if `corrected` or f₂ = 0, (n − 1)/n · f₁(f₁ − 1)/(2(f₂ + 1)).

    The `large_sample` form leaves out the factor (n − 1)/n.
    """
    singletons, doubletons = frequency_counts(counts, species, 2)
    factor = 1 if large_sample else 1 - 1 / counts.size
    if corrected or not doubletons:
        return factor * (singletons * (singletons - 1) / (2 * (doubletons + 1)))
    return factor * (singletons**2 / (2 * doubletons))


def chao(counts: Counts) -> Finding:
    """Chao's (1984) lower bound, D + (n − 1)/n · f₁²/(2f₂)."""
    return by_delta_method(counts, partial(chao_unseen, counts), most=2)


def bias_corrected(counts: Counts) -> Finding:
    """Chao's bound in its bias-corrected form, D + (n − 1)/n · f₁(f₁ − 1)/(2(f₂ + 1))."""
    # With no doubletons this is `chao`. SpadeR then uses its variance, for abundance only.
    return by_delta_method(
        counts,
        partial(chao_unseen, counts, corrected=True),
        most=2,
        multinomial=not (counts.seen(2) or counts.units),
    )


def improved(counts: Counts) -> Finding:
    """iChao (Chiu and others 2014). For abundance it adds f₃/(4f₄) · max(f₁ − f₂f₃/(2f₄), 0)."""
    units = counts.units
    outer, inner = (max(units - 3, 0) / units, (units - 3) / (units - 1)) if units else (1, 1)

    def unseen(species: NDArray) -> Any:
        f1, f2, f3, f4 = frequency_counts(counts, species, 4)
        ratio = f3 / (f4 or 1)
        excess = positive_part(f1 - inner * f2 * ratio / 2)
        return chao_unseen(counts, species) + outer * ratio / 4 * excess

    return by_delta_method(counts, unseen, most=4)


def classic(counts: Counts, corrected: bool = False) -> Finding:
    """The forms in Chao's review, without the factor (n − 1)/n, with wiqid's variances.

    The `corrected` one is what vegan's `estimateR` calls Chao1.
    """
    has_doubletons = counts.seen(2) > 0
    # The bias-corrected Chao2 that stands in has the factor in every source.
    formula = partial(
        chao_unseen, counts, corrected=corrected, large_sample=has_doubletons or not counts.units
    )
    unseen, variance = delta_method(counts, formula, most=2, multinomial=not has_doubletons)
    return log_normal(counts, unseen, variance).warn_if(
        not unseen, "The interval has no width: don't quote it."
    )
