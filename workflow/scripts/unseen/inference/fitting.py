"""Fit a model, along with the further fits that its answer needs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from unseen.core.cautions import Caution
from unseen.core.estimate import Estimate
from unseen.core.questions import stop_at_questions
from unseen.core.survey import Survey
from unseen.inference import cautions
from unseen.inference.averaging import sample_average
from unseen.inference.bayes import Sampled, sample_model, summarise_sampled
from unseen.inference.fit import Fit
from unseen.model.model import Model, build_model
from unseen.options.fit import MOST_SPECIES, FitOptions
from unseen.sampling.diagnostics import ALONE, AS_A_THIRD


def fit_model(model: Model) -> Fit:
    stop_at_questions(model.warnings)
    if model.options.method == "mle":
        # Its optimisers are slow to import.
        from unseen.inference.mle import fit_mle

        return fit_mle(model)
    return _add_separate_strata(_check_prior(_widen_bound(fit_bayes(model))))


def fit_bayes(model: Model) -> Fit:
    """The posterior alone."""
    sample: Callable[[Model], Sampled] = sample_model
    standard = ALONE
    if model.shared:
        # Only such models need its kernels.
        from unseen.inference.joint.sampling import sample_jointly

        standard = AS_A_THIRD if model.members else ALONE
        sample = partial(sample_jointly, standard=standard)
    return summarise_sampled(
        model, sample_average(model, sample, standard) if model.members else sample(model)
    )


def _widen_bound(fit: Fit) -> Fit:
    """Enlarge a supercommunity that the user left to us, until it no longer matters."""
    given = fit.model.given
    if "supercommunity" in given or fit.model.richness.listed is not None:
        return fit
    for _ in range(2):
        if fit.details.get("bound_is_binding"):
            size = min(cautions.larger_bound(fit.model), MOST_SPECIES)
            larger = build_model(fit.survey, replace(fit.options, supercommunity=size))
            fit = fit_bayes(replace(larger, given=given, warnings=fit.model.warnings))
    if not fit.details.get("bound_is_binding"):
        return fit
    # The mean and the upper limit would be those of a bound that nobody believes in.
    counts = {
        name: replace(estimate, estimate=None, se=None, upper=None)
        for name, estimate in fit.estimates.items()
        if name.startswith("richness")
    }
    return replace(fit, estimates={**fit.estimates, **counts}).warned(cautions.unbounded())


def _check_prior(fit: Fit) -> Fit:
    """Compare a belief about richness with a short fit that does without it."""
    interval, survey, alone = fit.model.richness.interval, fit.survey, None
    if interval is None:
        return fit
    if interval[1] >= survey.detected:
        short = replace(fit.options, draws=200 if fit.effects else 500, chains=2)
        alone = _fit_without_prior(survey, short).estimates["richness"]
    return fit.warned(*cautions.conflict_warnings(interval, survey.detected, alone))


def _add_separate_strata(fit: Fit) -> Fit:
    """A stratum's richness is that of a fit to its sites alone, as in Dupuis and Goulard."""
    model, estimates, draws, warnings = fit.model, dict(fit.estimates), dict(fit.draws), []
    for area in model.strata if model.preset.conditional else ():
        name, joint, separate = (
            model.label(f"richness{kind}", area) for kind in ("", "_joint", "_separate")
        )
        estimates[joint], draws[joint] = estimates[name], draws.pop(name)
        estimates[name] = estimates[separate] = Estimate()
        if not fit.survey.counts[:, area.sites].any():
            text = f"Stratum {area.name} has no detections, so it has no separate fit."
            warnings.append(Caution("stratum-empty", text))
            continue
        options = replace(fit.options, quadrats=area.quadrats)
        alone = _fit_without_prior(fit.survey.at_sites(area.sites), options)
        about = f"In the separate fit of stratum {area.name}"
        warnings += [Caution("separate-fit", f"{about}: {text}") for text in alone.warnings]
        if not alone.failures:
            estimates[name] = estimates[separate] = alone.estimates["richness"]
            draws[name] = draws[separate] = alone.draws["richness"]
            warnings += cautions.stratum_warnings(area.name, estimates[name], estimates[joint])
    draws = {name: draws[name] for name in (*estimates, *draws) if name in draws}
    return replace(fit, estimates=estimates, draws=draws).warned(*warnings)


def _fit_without_prior(survey: Survey, options: FitOptions) -> Fit:
    return fit_bayes(build_model(replace(survey, species_list=None), options.without_belief()))
