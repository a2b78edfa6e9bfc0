"""Every classical estimator: its key, its name, what it estimates and how to compute it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from unseen.classical import (
    bayes,
    chao,
    coverage,
    curves,
    diversity,
    jackknife,
    loglinear,
    mixed_binomial,
    mixed_poisson,
    npmle,
    profile,
    resampling,
)
from unseen.classical.finding import Finding
from unseen.core.counts import Counts
from unseen.core.estimate import Estimate
from unseen.options.classic import ClassicOptions

LOWER_BOUND = "a lower bound on richness"
NEAR_BOUND = "richness; too low if many species are very rare"
IF_ALIKE = "richness if all species are equally detectable, otherwise too low"
IF_MODEL = "richness if the model holds for unseen species too"
IN_ORDER = "richness if new species decline steadily; depends on the units' order"
ASYMPTOTE = "an extrapolation with no sound interval"


@dataclass(frozen=True)
class Method:
    """One estimator.

    Attributes
    ----------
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
    models = _capture_recapture if counts.units else _mixed_poisson
    families = (_sample, _non_parametric, _jackknives, _homogeneous, models, _curves, _hill)
    return [method for family in families for method in family(counts, options)]


def _sample(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    def observed(counts: Counts) -> Finding:
        return Finding(Estimate(counts.detected))

    share = f"the share of {'incidences' if counts.units else 'individuals'} in detected species"
    fact = partial(Method, richness=False)
    yield fact("observed", "Detected", "the species in the sample", observed, True)
    yield fact("coverage", "Sample coverage", share, coverage.sample_coverage, True)
    turing = partial(coverage.sample_coverage, turing=True)
    yield fact("coverage_turing", "Sample coverage, Turing", share, turing)
    rare = partial(coverage.rare_coverage, cutoff=options.cutoff)
    yield fact("coverage_rare", "Sample coverage, rare species", f"{share}, among the rare", rare)


def _non_parametric(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    name, by_coverage = ("Chao2", "ICE") if counts.units else ("Chao1", "ACE")
    key = name.lower()
    yield Method(key, name, LOWER_BOUND, chao.chao, True)
    yield Method(f"{key}_bc", f"{name}, bias-corrected", LOWER_BOUND, chao.bias_corrected)
    yield Method(f"i{key}", f"{name}, improved", LOWER_BOUND, chao.improved, True)
    yield Method(f"{key}_classic", f"{name}, classic", LOWER_BOUND, chao.classic)
    if not counts.units:
        corrected = partial(chao.classic, corrected=True)
        yield Method("chao1_bc_classic", "Chao1, classic bias-corrected", LOWER_BOUND, corrected)

    plain = partial(coverage.ace_or_ice, cutoff=options.cutoff)
    key, corrected = by_coverage.lower(), partial(plain, corrected=True)
    yield Method(key, by_coverage, NEAR_BOUND, plain, True)
    yield Method(f"{key}1", f"{by_coverage}, bias-corrected CV", NEAR_BOUND, corrected)
    if counts.units:
        classic = partial(coverage.classic_ice, cutoff=options.cutoff)
        yield Method("ice_classic", "ICE, classic", NEAR_BOUND, classic)
    else:
        bunge = partial(coverage.chao_bunge, cutoff=options.cutoff)
        yield Method("chao_bunge", "Chao–Bunge", IF_MODEL, bunge)

    weighted = coverage.horvitz_thompson
    poisson = partial(weighted, poisson=True)
    yield Method("horvitz_thompson", "Horvitz–Thompson", NEAR_BOUND, weighted)
    yield Method("horvitz_thompson_poisson", "Horvitz–Thompson, Poisson", NEAR_BOUND, poisson)
    yield Method("bootstrap", "Bootstrap", "richness, but usually too low", resampling.bootstrap)
    any_mixture = partial(npmle.npmle, seed=options.seed)
    yield Method("npmle_unconditional", "Non-parametric MLE", NEAR_BOUND, any_mixture)


def _jackknives(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    for limit, suffix, words in ((False, "", ""), (True, "_limit", ", large-sample")):
        for order in range(1, jackknife.HIGHEST_ORDER + 1):
            yield Method(
                f"jackknife{order}{suffix}",
                f"Jackknife {order}{words}",
                "richness; may be too low or too high",
                partial(jackknife.jackknife, order=order, limit=limit),
                default=order <= 2 and not limit,
            )
    meaning = "richness, at the jackknife order that a test chooses"
    yield Method("jackknife_selected", "Jackknife, selected", meaning, jackknife.selected)
    between = jackknife.interpolated
    yield Method("jackknife_interpolated", "Jackknife, interpolated", meaning, between)
    meaning = "the order behind the interpolated jackknife"
    yield Method(
        "jackknife_order", "Jackknife order", meaning, jackknife.chosen_order, False, False
    )


def _homogeneous(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    if not counts.units:
        for suffix, words, compute in (
            ("_exact", "exact", profile.homogeneous_exact),
            ("", "Poisson", profile.homogeneous_poisson),
            ("_multinomial", "multinomial", profile.homogeneous_multinomial),
        ):
            yield Method(f"homogeneous_mle{suffix}", f"Homogeneous MLE, {words}", IF_ALIKE, compute)
    yield Method("darroch_ratcliff", "Darroch–Ratcliff", IF_ALIKE, coverage.darroch_ratcliff)
    equal = partial(coverage.equal_rare_species, cutoff=options.cutoff)
    yield Method("homogeneous_coverage", "Homogeneous rare species", IF_ALIKE, equal)


def _mixed_poisson(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    for key, label, family in (
        ("gamma_poisson", "Gamma", mixed_poisson.gamma),
        ("exponential_poisson", "Broken stick", mixed_poisson.exponential),
        ("poisson_lognormal", "Lognormal", mixed_poisson.lognormal),
        ("poisson_inverse_gaussian", "Inverse Gaussian", mixed_poisson.inverse_gaussian),
        ("poisson_gig", "Generalised inverse Gaussian", mixed_poisson.generalised_inverse_gaussian),
    ):
        fit = partial(mixed_poisson.mixed_poisson, family=family)
        yield Method(f"{key}_cmle", label, IF_MODEL, fit)
        full = partial(fit, unconditional=True)
        yield Method(f"{key}_umle", f"{label}, unconditional", IF_MODEL, full)
    posterior = partial(bayes.gamma_poisson_bayes, seed=options.seed)
    yield Method("gamma_poisson_bayes", "Gamma, Bayesian", IF_MODEL, posterior)


def _capture_recapture(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    both_ways: list[tuple[str, str, str, Callable[..., Finding]]] = [
        ("m0", "M0", IF_ALIKE, profile.m0),
        ("mt", "Mt", IF_ALIKE, profile.mt),
        ("mb", "Mb, removal", IN_ORDER, profile.removal),
        ("mh_beta_binomial", "Mh, beta-binomial", IF_MODEL, mixed_binomial.beta_binomial),
    ]
    for key, label, meaning, fit in both_ways:
        yield Method(key, label, meaning, fit)
        full = partial(fit, unconditional=True)
        yield Method(f"{key}_unconditional", f"{label}, unconditional", meaning, full)
    yield Method("mbh", "Mbh, removal", IN_ORDER, partial(profile.removal, skip=1))
    yield Method("mh_two_class", "Mh, two classes", IF_MODEL, mixed_binomial.two_class)
    for model, fit in (("Mh", loglinear.mh), ("Mth", loglinear.mth)):
        for key, words, spread in (
            ("darroch", "Darroch", loglinear.darroch),
            ("poisson2", "Poisson", loglinear.poisson2),
            ("gamma35", "gamma", loglinear.gamma35),
        ):
            label = f"{model}, Rasch ({words})"
            yield Method(f"{model.lower()}_{key}", label, IF_MODEL, partial(fit, spread=spread))
    unequal = partial(coverage.unequal_units, cutoff=options.cutoff)
    yield Method("mth_coverage", "Mth, coverage", NEAR_BOUND, unequal)


def _curves(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    last = last_size(counts, options)
    sizes = sorted({counts.size * quarters // 4 for quarters in (1, 2, 3)} - {0})
    points = [("rarefaction", resampling.rarefaction, size) for size in sizes]
    for key, compute, size in [*points, ("extrapolation", resampling.extrapolation, last)]:
        meaning = f"the species expected in a sample of {size:,}"
        at_size = partial(compute, size=size)
        yield Method(f"{key}_{size}", f"{key.title()} to {size:,}", meaning, at_size, False, False)
    for key, curve in curves.CURVES.items():
        meaning = ASYMPTOTE
        if not curve.asymptotic:
            meaning = f"the species in {last:,} {counts.size_name}: {ASYMPTOTE}"
        fit = partial(curves.fit_curve, curve=curve, last=last)
        yield Method(
            f"curve_{key}", f"Curve {curve.formula}", meaning, fit, False, curve.asymptotic
        )


def _hill(counts: Counts, options: ClassicOptions) -> Iterator[Method]:
    for order, kind in ((1, "common"), (2, "dominant")):
        compute = partial(diversity.hill_number, order=order, seed=options.seed)
        meaning = f"the effective number of {kind} species"
        yield Method(
            f"hill{order}", f"Hill number of order {order}", meaning, compute, False, False
        )
