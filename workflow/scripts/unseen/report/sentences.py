"""A fit in words that an ecologist can read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import log_expit

from unseen.analysis.site_fit import second_fit
from unseen.core.estimate import labelled
from unseen.core.words import counted, titled
from unseen.engines.fit import Fit
from unseen.model.covariates.design import FACTOR_SD, random_sd
from unseen.model.field import RANGE, SD
from unseen.model.model import Model
from unseen.model.observation_models import DISPERSION
from unseen.report.formatting import about, bounds, with_span
from unseen.report.season_sentences import describe_seasons

_METHODS = {"bayes": "Bayesian", "mle": "maximum likelihood"}
_MOST_LISTED = 5
ABUNDANCE_IS_AN_INDEX = "Abundance here is an index, and not a count of animals or plants."


def headline(fit: Fit) -> str:
    """For `fit`: '75 species detected; about 90 present, 95% interval 79–116'."""
    if fit.options.detected_only:
        size, detected = fit.model.richness.most, fit.survey.detected
        which = "these" if size == detected else f"the {size:,} that are listed"
        return (
            f"{detected:,} species detected; the model is of {which} alone, and says nothing of "
            "undetected species"
        )
    verb = "present" if fit.model.repeat_visits else "recordable"
    if fit.lead != "richness":
        verb += f" at {fit.model.scope_of(fit.lead)}"
    elif fit.model.quadrats:
        verb += f" in {fit.model.scope}"
    return f"{fit.survey.detected:,} species detected; {about(fit.estimates[fit.lead], verb)}"


def other_counts(fit: Fit) -> list[str]:
    """A sentence for each richness but the leading one."""
    return [*_other_richnesses(fit), *_strata(fit), *_guilds(fit)]


def _other_richnesses(fit: Fit) -> Iterator[str]:
    model = fit.model
    places = {"richness_sampled": "At the sampled sites", "richness_within": "At {}"}
    for name in model.told_apart if model.within else model.counts:
        if name != fit.lead and not (model.preset.everywhere or fit.options.detected_only):
            place = places.get(name, "In {}").format(model.scope_of(name))
            yield f"{place}: {about(fit.estimates[name])}."


def _strata(fit: Fit) -> Iterator[str]:
    model = fit.model
    for name in model.grouping.names if model.grouping else ():
        yield f"In stratum {name}: {about(fit.estimates[labelled('richness', name)])}."
    for area in model.strata:
        line = f"In stratum {area.name}: {about(fit.estimates[model.label('richness', area)])}"
        joint = fit.estimates.get(model.label("richness_joint", area))
        yield f"{line} (by the joint model: {about(joint)})." if joint else f"{line}."


def _guilds(fit: Fit) -> Iterator[str]:
    if (traits := fit.model.traits) and not fit.options.detected_only:
        categories = traits.detected[:, len(traits.numeric) :]
        for label, (trait, level) in traits.guilds.items():
            detected = (categories[:, trait] == level).sum()
            richness = about(fit.estimates[labelled("richness", label)])
            yield f"With {label}: {detected:,} detected; {richness}."


def limits_of_scope(fit: Fit) -> Iterator[str]:
    """What a survey without repeat visits can't count."""
    if not fit.model.repeat_visits:
        yield (
            "With one visit a site, a missed species can't be told from an absent one. So these "
            "count the species that such visits can record, and not those that they would always "
            "miss."
        )


def describe_fit(fit: Fit) -> list[str]:
    """The lines that `unseen fit` prints of `fit`, warnings aside."""
    survey, model, richness = fit.survey, fit.model, fit.estimates[fit.lead]
    centre, error = ("mean", "sd") if fit.draws else ("estimate", "standard error")
    moments = ""
    if richness.se is not None:
        moments = f": {centre} {richness.estimate:,.1f}, {error} {richness.se:,.1f}"
    scope = "" if fit.options.detected_only else f"the richness of {model.scope_of(fit.lead)}, "
    effort = (f"{survey.totals()[name]:,} {name}" for name in ("sites", "visits", "detections"))
    return [
        f"{titled(survey.source, survey.simulated)}: {', '.join(effort)}.",
        *survey.notes,
        f"{headline(fit)}.",
        f"This is {scope}by model {model.name} ({_METHODS[fit.options.chosen_method]}){moments}.",
        *_other_richnesses(fit),
        *describe_model_parts(fit),
        *model.richness.summary(),
        *_sampling(fit),
    ]


def describe_model_parts(fit: Fit) -> list[str]:
    """What the strata, shapes, slopes and other parts of its model say."""
    return [
        *_strata(fit),
        *_guilds(fit),
        *_community(fit),
        *limits_of_scope(fit),
        *_abundance(fit),
        *_slopes(fit),
        *describe_random_effects(fit),
        *describe_site_effects(second_fit(fit) or fit),
        *describe_factors(fit),
        *describe_seasons(fit),
        *_listed(fit),
        *describe_cross_validation(fit),
    ]


def _community(fit: Fit) -> Iterator[str]:
    """What each shape of an average says alone, or else what a typical species is like."""
    model = fit.model
    if model.members:
        if fit.options.detected_only:
            return
        by_shape = ", ".join(
            f"{name} {with_span(fit.estimates[labelled(model.whole, name)])}"
            for name in model.members
        )
        yield f"Each shape's own estimate for {model.scope_of(model.whole)}: {by_shape}."
    elif not model.strata and len(model.processes) > 1:
        values = {
            name: np.array([fit.estimates[name].estimate or 0.0]) for name in model.parameters
        }
        if any(values.values()):
            (mixture,) = model.mixtures(values)
            observing = model.observation_model(values, 0)
            linear, logit = mixture.weights @ mixture.normals.means[:, :2]
            occupancy = 100 * observing.occupancy(linear)
            detection = -100 * np.expm1(observing.log_missed(linear, log_expit(-logit)))
            article = "At the covariates' means, a" if model.design.slopes else "A"
            yield (
                f"{article} typical species "
                f"occupies {occupancy:.2g}% of sites, and is detected on {detection:.2g}% of "
                "visits to those."
            )


def _abundance(fit: Fit) -> Iterator[str]:
    if fit.options.by_abundance:
        kind = "Poisson"
        if fit.options.has_dispersion:
            spread = with_span(fit.estimates[DISPERSION.name], ".2f")
            kind = f"negative binomial with a dispersion of {spread}"
        yield f"Detection rises with abundance, which is {kind}. {ABUNDANCE_IS_AN_INDEX}"


def describe_factors(fit: Fit) -> Iterator[str]:
    """The size of any latent factors."""
    if factors := fit.options.factors:
        yield (
            f"Species' slopes on {counted(factors, 'latent factor')} have an sd of "
            f"{with_span(fit.estimates[FACTOR_SD.name], '.2f')}."
        )


def _slopes(fit: Fit) -> Iterator[str]:
    if slopes := fit.model.design.slopes:
        scales = "log abundance and logit detection" if fit.options.by_abundance else "logits"
        yield f"Slopes of {scales}, for one standard deviation or from the baseline (95% interval):"
    for slope in slopes:
        mean, sd = fit.estimates[slope.name], fit.estimates.get(slope.sd_name)
        among = f", sd among species {sd.estimate:.2f}" if sd else ""
        yield (
            f"  {slope.process} by {slope.term}: {mean.estimate:z.2f} "
            f"({' to '.join(bounds(mean.lower, mean.upper, '.2f'))}){among}"
        )
    yield from filter(None, [describe_baselines(fit.model)])


def scale_of(fit: Fit) -> str:
    """That of the linear predictors of `fit`."""
    return f"the {'log or ' * fit.options.by_abundance}logit scale"


def describe_random_effects(fit: Fit) -> Iterator[str]:
    """The size of each of the formulas' random effects."""
    if sds := "; ".join(
        f"{with_span(fit.estimates[random_sd(process, levels).name], '.2f')} in {process} by "
        f"{levels.label}"
        for process, levels in fit.model.design.random
    ):
        yield f"Random effects have an sd, on {scale_of(fit)}, of {sds}."


def describe_cross_validation(fit: Fit) -> Iterator[str]:
    """The score of any cross-validation."""
    if scores := fit.details.get("cross_validation"):
        yield (
            f"In {scores['folds']}-fold cross-validation by site, the log score was "
            f"{scores['log_score']:,.1f}, with a standard error of {scores['se']:,.1f}."
        )


def describe_baselines(model: Model) -> str:
    """A sentence that names the baseline of each categorical covariate, if there is any."""
    categorical = (each for each in model.design.covariates if each.categories)
    named = list(dict.fromkeys(f"{each.factor.column}={each.typical}" for each in categorical))
    subject = "baselines are" if len(named) > 1 else "baseline is"
    return f"The {subject} {', '.join(named)}." * bool(named)


def describe_site_effects(fit: Fit) -> Iterator[str]:
    """The size of any site effects and spatial field."""
    if sds := " and ".join(
        f"{with_span(fit.estimates[f'{effect.name}_sd'], '.2f')} in {effect.process}"
        for effect in fit.model.shared
        if effect.unit == "site"
    ):
        yield f"Site effects have an sd, on {scale_of(fit)}, of {sds}."
    if field := fit.model.field:
        form = ",.0f" if (fit.estimates[RANGE].median or 0) >= 100 else ".3g"
        yield (
            f"Beside them, the field has an sd of {with_span(fit.estimates[SD], '.2f')} and a "
            f"range of {with_span(fit.estimates[RANGE], form)}, in {field.coordinates.unit}."
        )


def _listed(fit: Fit) -> Iterator[str]:
    presence = fit.details.get("listed_presence") or {}
    if len(distinct := set(presence.values())) == 1:
        yield f"Each listed but undetected species is present with probability {max(distinct):.2f}."
    elif presence:
        likeliest = Counter(presence).most_common(_MOST_LISTED)
        named = ", ".join(f"{name} ({probability:.2f})" for name, probability in likeliest)
        yield f"Undetected species most likely to be present: {named}."


def _sampling(fit: Fit) -> Iterator[str]:
    if fit.draws:
        verdict = "Converged" if fit.diagnostics["converged"] else "NOT converged"
        yield f"{verdict}: {describe_diagnostics(fit.diagnostics, smallest='', largest='')}."


def describe_diagnostics(
    diagnostics: Mapping[str, Any], smallest: str = "smallest ", largest: str = "largest "
) -> str:
    """The effective sample size, R-hat and any count of divergent transitions."""
    text = (
        f"{smallest}effective sample size {diagnostics['ess_min']:,.0f}, "
        f"{largest}R-hat {diagnostics['rhat_max']:.3f}"
    )
    count = diagnostics.get("divergences")
    return text if count is None else f"{text}, {counted(count, 'divergent transition')}"
