"""Fit a model, along with the further fits that its answer needs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import Estimate, labelled
from unseen.core.questions import stop_at_questions
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.engines import fit_warnings
from unseen.engines.averaging import sample_average
from unseen.engines.bayes import sample_on_lattice, summarise_sampled
from unseen.engines.communities import draw_communities, draw_groups
from unseen.engines.fit import POSITION, Fit
from unseen.engines.group_convergence import with_groups_checked, without_undecided
from unseen.engines.hmc.sampling import sample_by_hmc
from unseen.engines.mle import fit_mle
from unseen.model.building import build_model
from unseen.model.model import Model
from unseen.options.fit import MOST_SPECIES, FitOptions

_MOST_PLACED = 2e6  # species in all the draws of strata's richness
_FEWEST_DRAWS = 200


def fit_model(model: Model) -> Fit:
    """The fit of `model` by its method, with any richness of strata and checks of its prior."""
    stop_at_questions(model.warnings)
    if model.options.method == "mle":
        return fit_mle(model)
    fit = _check_prior(_widen_bound(fit_bayes(model)))
    return _add_group_richness(_add_separate_strata(fit))


def fit_bayes(model: Model, unreported: Collection[str] = ()) -> Fit:
    """The posterior of `model` alone.

    The general engine doesn't judge convergence on the quantities that are `unreported`.
    """
    if model.members:
        sampled = sample_average(model, {*unreported, *model.interchangeable})
        return without_undecided(summarise_sampled(model, sampled))
    sampled = (
        sample_on_lattice(model) if model.on_lattice else next(sample_by_hmc(model, unreported))
    )
    return summarise_sampled(model, sampled)


def _add_group_richness(fit: Fit) -> Fit:
    """Each stratum's richness, where they are groups. It is counted in the draws with effects."""
    if not (grouping := fit.model.grouping) or fit.failures:
        return fit
    rng = Stream.GROUPS.of(fit.options.seed)
    affordable = int(_MOST_PLACED / fit.draws["richness"].mean()) + _FEWEST_DRAWS
    communities = draw_communities(fit, min(len(fit.effects[POSITION]), affordable), rng)
    counts = np.array(
        [draw_groups(communities, at, rng).sum(axis=0) for at in range(len(communities))]
    )
    names = (labelled("richness", name) for name in grouping.names)
    of_groups = dict(zip(names, map(Estimate.from_draws, counts.T), strict=True))
    return with_groups_checked(replace(fit, estimates={**fit.estimates, **of_groups}), counts)


def _widen_bound(fit: Fit) -> Fit:
    """Enlarge a supercommunity that the user left to us, until it no longer matters."""
    given = fit.model.given
    if "supercommunity" in given or fit.model.richness.listed is not None:
        return fit
    for _ in range(2):
        if fit.details.get("bound_is_binding"):
            size = min(fit_warnings.larger_bound(fit.model), MOST_SPECIES)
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
    return replace(fit, estimates={**fit.estimates, **counts}).warned(fit_warnings.unbounded())


def _check_prior(fit: Fit) -> Fit:
    """Compare a belief about richness with a short fit that does without it."""
    interval, survey, alone = fit.model.richness.interval, fit.survey, None
    if interval is None:
        return fit
    if interval[1] >= survey.detected:
        short = replace(fit.options, draws=200 if fit.effects else 500, chains=2)
        alone = _fit_without_prior(survey, short).estimates["richness"]
    return fit.warned(*fit_warnings.conflict_warnings(interval, survey.detected, alone))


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
            warnings.append(CodedWarning("stratum-empty", text))
            continue
        options = replace(fit.options, quadrats=area.quadrats)
        alone = _fit_without_prior(fit.survey.at_sites(area.sites), options)
        about = f"In the separate fit of stratum {area.name}"
        warnings += [CodedWarning("separate-fit", f"{about}: {text}") for text in alone.warnings]
        if not alone.failures:
            estimates[name] = estimates[separate] = alone.estimates["richness"]
            draws[name] = draws[separate] = alone.draws["richness"]
            warnings += fit_warnings.stratum_warnings(area.name, estimates[name], estimates[joint])
    draws = {name: draws[name] for name in (*estimates, *draws) if name in draws}
    return replace(fit, estimates=estimates, draws=draws).warned(*warnings)


def _fit_without_prior(survey: Survey, options: FitOptions) -> Fit:
    return fit_bayes(build_model(replace(survey, species_list=None), options.without_belief()))
