"""Every classical estimator: its key, its name, what it estimates and how to compute it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from unseen.classical import chao, jackknife, power_law
from unseen.classical.abundance_laws import geometric_series, preston, zipf_mandelbrot
from unseen.classical.bayes import dirichlet_multinomial, gamma_poisson_bayes
from unseen.classical.behaviour import behavioural
from unseen.classical.coverage import (
    ace_or_ice,
    chao_bunge,
    classic_ice,
    darroch_ratcliff,
    equal_rare_species,
    horvitz_thompson,
    sample_coverage,
    unequal_units,
)
from unseen.classical.curves import CURVES, fit_curve
from unseen.classical.diversity import hill_number
from unseen.classical.finding import Finding
from unseen.classical.likelihood import fit_family, fit_mixture
from unseen.classical.loglinear import darroch, gamma35, mh, mth, poisson2
from unseen.classical.mixed_binomial import beta, two_classes
from unseen.classical.mixed_poisson import (
    exponential,
    gamma,
    generalised_inverse_gaussian,
    inverse_gaussian,
    lognormal,
)
from unseen.classical.npmle import npmle
from unseen.classical.profile import (
    homogeneous_exact,
    homogeneous_multinomial,
    homogeneous_mvue,
    homogeneous_poisson,
    m0,
    mt,
    removal,
)
from unseen.classical.resampling import bootstrap, extrapolation, rarefaction
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate
from unseen.options.classic import ClassicOptions

LOWER_BOUND = "a lower bound on richness"
NEAR_BOUND = "richness; too low if many species are very rare"
IF_ALIKE = "richness if all species are equally detectable, otherwise too low"
IF_MODEL = "richness if the model holds for unseen species too"
IN_ORDER = "richness if new species decline steadily; depends on the units' order"
BY_TEST = "richness, at the jackknife order that a test chooses"
ASYMPTOTE = "an extrapolation with no sound interval"


@dataclass(frozen=True)
class Method:
    """One estimator.

    Attributes
    ----------
    name, label
        Its key in the results, and its name for readers.
    meaning
        What it estimates.
    default
        Whether it is among the few that are always shown.
    richness
        Whether it counts the community's species, and so belongs beside the models in a plot.
    """

    name: str
    label: str
    meaning: str
    compute: Callable[[Counts], Finding]
    default: bool = False
    richness: bool = True


def last_size(counts: Counts, options: ClassicOptions) -> int:
    """The sample size at which extrapolation ends."""
    return options.extrapolate_to or 2 * counts.size


def methods_for(counts: Counts, options: ClassicOptions) -> list[Method]:
    """The methods for this type of data, in the order of the table."""
    return [
        *_sample(counts, options.cutoff),
        *_non_parametric(counts, options.cutoff, options.seed),
        *_jackknives(),
        *(() if counts.units else _HOMOGENEOUS),
        Method("darroch_ratcliff", "Darroch–Ratcliff", IF_ALIKE, darroch_ratcliff),
        Method(
            "homogeneous_coverage",
            "Homogeneous rare species",
            IF_ALIKE,
            partial(equal_rare_species, cutoff=options.cutoff),
        ),
        *(_capture_recapture(options.cutoff) if counts.units else _mixed_poisson(options.seed)),
        *_curves(counts, last_size(counts, options), options.seed),
        *(
            Method(
                f"hill{order}",
                f"Hill number of order {order}",
                f"the effective number of {kind} species",
                partial(hill_number, order=order, seed=options.seed),
                richness=False,
            )
            for order, kind in ((1, "common"), (2, "dominant"))
        ),
    ]


def _sample(counts: Counts, cutoff: int) -> list[Method]:
    share = f"the share of {'incidences' if counts.units else 'individuals'} in detected species"
    statistic = partial(Method, richness=False)
    return [
        statistic(
            "observed",
            "Detected",
            "the species in the sample",
            lambda counts: Finding(Estimate(counts.detected)),
            default=True,
        ),
        statistic("coverage", "Sample coverage", share, sample_coverage, default=True),
        statistic(
            "coverage_turing",
            "Sample coverage, Turing",
            share,
            partial(sample_coverage, turing=True),
        ),
        statistic(
            "coverage_rare",
            "Sample coverage, rare species",
            f"{share}, among the rare",
            partial(sample_coverage, cutoff=cutoff, turing=not counts.units),
        ),
    ]


def _non_parametric(counts: Counts, cutoff: int, seed: int) -> list[Method]:
    if counts.units:
        bound, by_coverage, other_bounds = "Chao2", "ICE", []
        variant = Method(
            "ice_classic", "ICE, classic", NEAR_BOUND, partial(classic_ice, cutoff=cutoff)
        )
    else:
        bound, by_coverage = "Chao1", "ACE"
        other_bounds = [
            Method(
                "chao1_bc_classic",
                "Chao1, classic bias-corrected",
                LOWER_BOUND,
                partial(chao.classic, corrected=True),
            )
        ]
        variant = Method("chao_bunge", "Chao–Bunge", IF_MODEL, partial(chao_bunge, cutoff=cutoff))
    key, ace = bound.lower(), partial(ace_or_ice, cutoff=cutoff)
    return [
        Method(key, bound, LOWER_BOUND, chao.chao, default=True),
        Method(f"{key}_bc", f"{bound}, bias-corrected", LOWER_BOUND, chao.bias_corrected),
        Method(f"i{key}", f"{bound}, improved", LOWER_BOUND, chao.improved, default=True),
        Method(f"{key}_classic", f"{bound}, classic", LOWER_BOUND, chao.classic),
        *other_bounds,
        Method(by_coverage.lower(), by_coverage, NEAR_BOUND, ace, default=True),
        Method(
            f"{by_coverage.lower()}1",
            f"{by_coverage}, bias-corrected CV",
            NEAR_BOUND,
            partial(ace, corrected=True),
        ),
        variant,
        Method("horvitz_thompson", "Horvitz–Thompson", NEAR_BOUND, horvitz_thompson),
        Method(
            "horvitz_thompson_poisson",
            "Horvitz–Thompson, Poisson",
            NEAR_BOUND,
            partial(horvitz_thompson, poisson=True),
        ),
        Method("bootstrap", "Bootstrap", "richness, but usually too low", bootstrap),
        Method("npmle_unconditional", "Non-parametric MLE", NEAR_BOUND, partial(npmle, seed=seed)),
    ]


def _jackknives() -> list[Method]:
    return [
        *(
            Method(
                f"jackknife{order}{suffix}",
                f"Jackknife {order}{words}",
                "richness; may be too low or too high",
                partial(jackknife.jackknife, order=order, limit=limit),
                default=order <= 2 and not limit,
            )
            for limit, suffix, words in ((False, "", ""), (True, "_limit", ", large-sample"))
            for order in range(1, jackknife.HIGHEST_ORDER + 1)
        ),
        Method("jackknife_selected", "Jackknife, selected", BY_TEST, jackknife.selected),
        Method(
            "jackknife_interpolated", "Jackknife, interpolated", BY_TEST, jackknife.interpolated
        ),
        Method(
            "jackknife_order",
            "Jackknife order",
            "the order behind the interpolated jackknife",
            jackknife.chosen_order,
            richness=False,
        ),
    ]


_HOMOGENEOUS = (
    Method("homogeneous_mle_exact", "Homogeneous MLE, exact", IF_ALIKE, homogeneous_exact),
    Method("homogeneous_mle", "Homogeneous MLE, Poisson", IF_ALIKE, homogeneous_poisson),
    Method(
        "homogeneous_mle_multinomial",
        "Homogeneous MLE, multinomial",
        IF_ALIKE,
        homogeneous_multinomial,
    ),
    Method("homogeneous_mvue", "Homogeneous, unbiased", IF_ALIKE, homogeneous_mvue),
)


def _mixed_poisson(seed: int) -> Iterator[Method]:
    for key, label, family in (
        ("gamma_poisson", "Gamma", gamma),
        ("exponential_poisson", "Broken stick", exponential),
        ("poisson_lognormal", "Lognormal", lognormal),
        ("poisson_inverse_gaussian", "Inverse Gaussian", inverse_gaussian),
        ("poisson_gig", "Generalised inverse Gaussian", generalised_inverse_gaussian),
    ):
        yield Method(f"{key}_cmle", label, IF_MODEL, partial(fit_family, family=family))
        yield Method(
            f"{key}_umle",
            f"{label}, unconditional",
            IF_MODEL,
            partial(fit_family, family=family, unconditional=True),
        )
    for key, label, family in (
        ("preston_lognormal", "Preston's truncated lognormal", preston),
        ("geometric_series", "Geometric series", geometric_series),
        ("zipf_mandelbrot", "Zipf–Mandelbrot", zipf_mandelbrot),
    ):
        yield Method(key, label, IF_MODEL, partial(fit_mixture, family=family))
    for key, label, posterior in (
        ("gamma_poisson_bayes", "Gamma", gamma_poisson_bayes),
        ("dirichlet_multinomial", "Dirichlet–multinomial", dirichlet_multinomial),
    ):
        yield Method(key, f"{label}, Bayesian", IF_MODEL, partial(posterior, seed=seed))


def _capture_recapture(cutoff: int) -> Iterator[Method]:
    both_ways: list[tuple[str, str, str, Callable[..., Finding]]] = [
        ("m0", "M0", IF_ALIKE, m0),
        ("mt", "Mt", IF_ALIKE, mt),
        ("mb", "Mb, removal", IN_ORDER, removal),
        ("mh_beta_binomial", "Mh, beta-binomial", IF_MODEL, partial(fit_family, family=beta)),
    ]
    for key, label, meaning, fit in both_ways:
        yield Method(key, label, meaning, fit)
        yield Method(
            f"{key}_unconditional",
            f"{label}, unconditional",
            meaning,
            partial(fit, unconditional=True),
        )
    yield Method("mbh", "Mbh, removal", IN_ORDER, partial(removal, skip=1))
    in_order = f"{IF_MODEL}; depends on the units' order"
    yield Method("mtb", "Mtb", in_order, behavioural)
    yield Method(
        "mtbh", "Mtbh, logistic-normal", in_order, partial(behavioural, heterogeneous=True)
    )
    yield Method(
        "mh_two_class",
        "Mh, two classes",
        IF_MODEL,
        partial(fit_mixture, family=two_classes, unconditional=True),
    )
    for model, fit in (("Mh", mh), ("Mth", mth)):
        for key, words, heterogeneity in (
            ("darroch", "Darroch", darroch),
            ("poisson2", "Poisson", poisson2),
            ("gamma35", "gamma", gamma35),
        ):
            yield Method(
                f"{model.lower()}_{key}",
                f"{model}, Rasch ({words})",
                IF_MODEL,
                partial(fit, heterogeneity=heterogeneity),
            )
    yield Method("mth_coverage", "Mth, coverage", NEAR_BOUND, partial(unequal_units, cutoff=cutoff))


def _curves(counts: Counts, last: int, seed: int) -> Iterator[Method]:
    quartiles = sorted({counts.size * quarters // 4 for quarters in (1, 2, 3)} - {0})
    for size in (*quartiles, last):
        key, compute = (
            ("extrapolation", extrapolation) if size == last else ("rarefaction", rarefaction)
        )
        yield Method(
            f"{key}_{size}",
            f"{key.title()} to {size:,}",
            f"the species expected in a sample of {size:,}",
            partial(compute, size=size),
            richness=False,
        )
    in_last = f"the species in {last:,} {counts.size_name}"
    yield Method(
        "indian_buffet" if counts.units else "extended_negative_binomial",
        "Indian buffet process" if counts.units else "Extended negative binomial",
        f"{in_last}, if the rare ones follow a power law",
        partial(power_law.forecast, size=last, seed=seed),
        richness=False,
    )
    for key, curve in CURVES.items():
        yield Method(
            f"curve_{key}",
            f"Curve {curve.formula}",
            ASYMPTOTE if curve.asymptotic else f"{in_last}: {ASYMPTOTE}",
            partial(fit_curve, curve=curve, last=last),
            richness=curve.asymptotic,
        )
