"""A fit in words that an ecologist can read."""

import numpy as np
from scipy.special import expit

from unseen.analysis.site_fit import second_fit
from unseen.core.estimate import Estimate, labelled
from unseen.core.words import counted, titled
from unseen.engines.fit import Fit
from unseen.model.field import RANGE, SD
from unseen.report.season_sentences import describe_seasons

_METHODS = {"bayes": "Bayesian", "mle": "maximum likelihood"}
_MOST_LISTED = 5


def about(estimate: Estimate, verb: str = "") -> str:
    """'about 90, 95% interval 79–116'."""
    value = estimate.centre
    if value is None:
        return f"no estimate{f' of the number {verb}' if verb else ''}"
    text = f"about {value:,.0f} {verb}".strip()
    if estimate.lower is None:
        return text
    if estimate.upper is None:
        return f"{text}, 95% interval from {estimate.lower:,.0f} with no upper bound"
    return f"{text}, 95% interval {estimate.lower:,.0f}–{estimate.upper:,.0f}"


def headline(fit: Fit) -> str:
    """'75 species detected; about 90 present, 95% interval 79–116'."""
    verb = "present" if fit.model.repeat_visits else "recordable"
    if fit.lead != "richness":
        verb += f" at {fit.model.scope_of(fit.lead)}"
    return f"{fit.survey.detected:,} species detected; {about(fit.estimates[fit.lead], verb)}"


def span(estimate: Estimate) -> str:
    """'79–116', 'from 79', or nothing."""
    if estimate.lower is None:
        return ""
    lower = f"{estimate.lower:,.0f}"
    return f"from {lower}" if estimate.upper is None else f"{lower}–{estimate.upper:,.0f}"


def other_counts(fit: Fit) -> list[str]:
    """A sentence for each richness but the leading one."""
    return [*_other_richnesses(fit), *_strata(fit)]


def _other_richnesses(fit: Fit) -> list[str]:
    model, lines = fit.model, []
    for name in (
        () if model.preset.everywhere else model.told_apart if model.within else model.counts
    ):
        where = {"richness_sampled": "At the sampled sites", "richness_within": "At {}"}
        if name != fit.lead:
            place = where.get(name, "In {}").format(model.scope_of(name))
            lines.append(f"{place}: {about(fit.estimates[name])}.")
    return lines


def _strata(fit: Fit) -> list[str]:
    model, lines = fit.model, []
    for name in model.grouping.names if model.grouping else ():
        lines.append(f"In stratum {name}: {about(fit.estimates[labelled('richness', name)])}.")
    for area in model.strata:
        line = f"In stratum {area.name}: {about(fit.estimates[model.label('richness', area)])}"
        joint = fit.estimates.get(model.label("richness_joint", area))
        lines.append(f"{line} (by the joint model: {about(joint)})." if joint else f"{line}.")
    return lines


def by_shape(fit: Fit) -> str:
    """What each shape of an average says alone, of the widest richness."""
    model = fit.model
    each = {name: fit.estimates[labelled(model.whole, name)] for name in model.members}
    listed = ", ".join(
        f"{name} {estimate.centre:,.0f} ({span(estimate)})" for name, estimate in each.items()
    )
    return f"Each shape's own estimate for {model.scope_of(model.whole)}: {listed}."


def limits_of_scope(fit: Fit) -> list[str]:
    if fit.model.repeat_visits:
        return []
    return [
        "With one visit a site, a missed species can't be told from an absent one. So these count "
        "the species that such visits can record, and not those that they would always miss."
    ]


def describe_fit(fit: Fit) -> list[str]:
    """The lines that `unseen fit` prints, warnings aside."""
    totals, richness = fit.survey.totals(), fit.estimates[fit.lead]
    centre, error = ("mean", "sd") if fit.draws else ("estimate", "standard error")
    lines = [
        f"{titled(fit.survey.source, fit.survey.simulated)}: "
        + ", ".join(f"{totals[name]:,} {name}" for name in ("sites", "visits", "detections"))
        + ".",
        *fit.survey.notes,
        f"{headline(fit)}.",
        f"This is the richness of {fit.model.scope_of(fit.lead)}, by model {fit.model.name} "
        f"({_METHODS[fit.options.chosen_method]})"
        + (
            f": {centre} {richness.estimate:,.1f}, {error} {richness.se:,.1f}."
            if richness.se is not None
            else "."
        ),
    ]
    prior = fit.model.richness.summary()
    return [*lines, *_other_richnesses(fit), *particulars(fit), *prior, *_sampling(fit)]


def particulars(fit: Fit) -> list[str]:
    """What the parts of its model say."""
    return [
        *_strata(fit),
        *([by_shape(fit)] if fit.model.members else _typical_species(fit)),
        *limits_of_scope(fit),
        *_slopes(fit),
        *describe_site_effects(second_fit(fit) or fit),
        *describe_seasons(fit),
        *_listed(fit),
    ]


def _typical_species(fit: Fit) -> list[str]:
    model = fit.model
    values = {name: fit.estimates[name].estimate for name in model.parameters}
    if model.strata or len(model.processes) < 2 or not any(values.values()):
        return []
    (mixture,) = model.mixtures({name: np.array([value or 0.0]) for name, value in values.items()})
    occupancy, detection = mixture.weights @ mixture.normals.means[:, :2]
    lead = "At the covariates' means, a" if model.design.slopes else "A"
    return [
        f"{lead} typical species occupies {100 * expit(occupancy):.2g}% of sites, and is "
        f"detected on {100 * expit(detection):.2g}% of visits to those."
    ]


def _slopes(fit: Fit) -> list[str]:
    lines = []
    for slope in fit.model.design.slopes:
        mean, sd = fit.estimates[slope.name], fit.estimates.get(slope.sd_name)
        among = f", sd among species {sd.estimate:.2f}" if sd else ""
        interval = f"{mean.lower:.2f} to {mean.upper:.2f}"
        lines.append(f"  {slope.process} by {slope.term}: {mean.estimate:.2f} ({interval}){among}")
    heading = "Slopes of logits, for one standard deviation of a covariate (95% interval):"
    return [heading, *lines] if lines else []


def describe_site_effects(fit: Fit) -> list[str]:
    def number(name: str, form: str = ".2f") -> str:
        estimate = fit.estimates[name]
        return f"{estimate.median:{form}} ({estimate.lower:{form}}–{estimate.upper:{form}})"

    sds = [
        f"{number(f'{effect.name}_sd')} in {effect.process}"
        for effect in fit.model.shared
        if effect.unit == "site"
    ]
    lines = [f"Site effects have an sd, on the logit scale, of {' and '.join(sds)}."] if sds else []
    if field := fit.model.field:
        reach = number(RANGE, ",.0f" if (fit.estimates[RANGE].median or 0) >= 100 else ".3g")
        lines.append(
            f"Beside them, the field has an sd of {number(SD)} and a range of {reach}, in "
            f"{field.coordinates.unit}."
        )
    return lines


def _listed(fit: Fit) -> list[str]:
    presence = fit.details.get("listed_presence")
    if not presence:
        return []
    if len(set(presence.values())) == 1:
        chance = next(iter(presence.values()))
        return [f"Each listed but undetected species is present with probability {chance:.2f}."]
    likeliest = sorted(presence, key=presence.get, reverse=True)[:_MOST_LISTED]
    named = ", ".join(f"{name} ({presence[name]:.2f})" for name in likeliest)
    return [f"Undetected species most likely to be present: {named}."]


def _sampling(fit: Fit) -> list[str]:
    if not fit.draws:
        return []
    found = fit.diagnostics
    return [
        f"{'Converged' if found['converged'] else 'NOT converged'}: effective sample size "
        f"{found['ess_min']:,.0f}, R-hat {found['rhat_max']:.3f}{divergences(fit)}."
    ]


def divergences(fit: Fit) -> str:
    """', 0 divergent transitions', if the sampler was Hamiltonian."""
    count = fit.diagnostics.get("divergences")
    return "" if count is None else f", {counted(count, 'divergent transition')}"
