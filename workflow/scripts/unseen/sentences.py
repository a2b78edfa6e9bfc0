"""A fit in words that an ecologist can read."""

from scipy.special import expit

from unseen.estimate import Estimate
from unseen.fitted import Fit

_METHODS = {"bayes": "Bayesian", "mle": "maximum likelihood"}
_MOST_LISTED = 5


def scope(fit: Fit) -> str:
    """What a fit's richness is the richness of."""
    quadrats = fit.options.quadrats
    if fit.options.model == "logistic-normal":
        return "the sampled sites"
    if isinstance(quadrats, dict):
        return f"a region of {sum(quadrats.values()):,} quadrats in {len(quadrats)} strata"
    return f"a region of {quadrats:,} quadrats" if quadrats else "the whole community"


def about(estimate: Estimate, verb: str = "") -> str:
    """'about 90, 95% interval 79–116': the median if there is one, since richness is skewed."""
    value = estimate.estimate if estimate.median is None else estimate.median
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
    return (
        f"{fit.survey.detected:,} species detected; {about(fit.estimates['richness'], 'present')}"
    )


def describe_fit(fit: Fit) -> list[str]:
    """The lines that `unseen fit` prints, warnings aside."""
    totals, estimates, richness = fit.survey.totals(), fit.estimates, fit.estimates["richness"]
    centre, spread = ("mean", "sd") if fit.draws else ("estimate", "standard error")
    lines = [
        f"{fit.survey.source}{' (simulated)' if fit.survey.simulated else ''}: "
        + ", ".join(f"{totals[name]:,} {name}" for name in ("sites", "visits", "detections"))
        + ".",
        *fit.survey.notes,
        f"{headline(fit)}.",
        f"This is the richness of {scope(fit)}, by model {fit.options.model} "
        f"({_METHODS[fit.options.chosen_method]})"
        + (
            f": {centre} {richness.estimate:,.1f}, {spread} {richness.se:,.1f}."
            if richness.se is not None
            else "."
        ),
    ]
    if fit.options.model != "logistic-normal":
        lines.append(f"At the sampled sites: {about(estimates['richness_sampled'])}.")
    for name, estimate in estimates.items():
        if name.startswith("richness["):
            line = f"In stratum {name[9:-1]}: {about(estimate)}"
            alone = estimates.get(f"richness_separate{name[8:]}")
            lines.append(f"{line} (fitted alone: {about(alone)})." if alone else f"{line}.")
    return [
        *lines,
        *_typical_species(fit),
        *_slopes(fit),
        *_prior(fit),
        *_listed(fit),
        *_sampling(fit),
    ]


def _typical_species(fit: Fit) -> list[str]:
    occupancy, detection = (
        fit.estimates.get(name, Estimate()).estimate
        for name in ("occupancy_mean", "detection_mean")
    )
    if occupancy is None or detection is None:
        return []
    lead = "At the covariates' means, a" if fit.options.has_covariates else "A"
    return [
        f"{lead} typical species occupies {100 * expit(occupancy):.2g}% of sites, and is "
        f"detected on {100 * expit(detection):.2g}% of visits to those."
    ]


def _slopes(fit: Fit) -> list[str]:
    lines = []
    for name, slope in fit.estimates.items():
        process, is_slope, term = name.partition("_slope[")
        if is_slope:
            spread = fit.estimates.get(f"{process}_slope_sd[{term}")
            among = f", sd among species {spread.estimate:.2f}" if spread else ""
            interval = f"{slope.lower:.2f} to {slope.upper:.2f}"
            lines.append(f"  {process} by {term[:-1]}: {slope.estimate:.2f} ({interval}){among}")
    heading = "Slopes of logits, for one standard deviation of a covariate (95% interval):"
    return [heading, *lines] if lines else []


def _prior(fit: Fit) -> list[str]:
    prior = fit.details.get("richness_prior", {})
    if prior.get("name") == "negbin":
        return [
            f"Prior on richness: negative binomial with mean {prior['mean']:g}, sd "
            f"{prior['sd']:.1f} and 95% interval {prior['lower']}–{prior['upper']}."
        ]
    return [f"Candidate species: {prior['size']:,}."] if "size" in prior else []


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
        f"{found['ess_min']:,.0f}, R-hat {found['rhat_max']:.3f}."
    ]
