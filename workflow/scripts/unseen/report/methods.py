"""A methods paragraph for a manuscript, written from what was really fitted."""

from collections.abc import Mapping

from unseen import __version__
from unseen.covariates.community import SLOPE_PRIOR_SD, SLOPE_SPREAD_PRIOR_SD
from unseen.fitted import Fit
from unseen.models.model import build_model
from unseen.report.sections import Items, Section, Text
from unseen.report.survey import lead_of
from unseen.sentences import about, scope

_REFERENCES = {
    "Coull and Agresti 1999": "Coull, B. A., and A. Agresti. 1999. The use of mixed logit models "
    "to reflect heterogeneity in capture-recapture studies. Biometrics 55:294–301.",
    "Dice 1945": "Dice, L. R. 1945. Measures of the amount of ecologic association between "
    "species. Ecology 26:297–302.",
    "Dorazio and Royle 2005": "Dorazio, R. M., and J. A. Royle. 2005. Estimating size and "
    "composition of biological communities by modeling the occurrence of species. Journal of the "
    "American Statistical Association 100:389–398.",
    "Dorazio et al. 2006": "Dorazio, R. M., J. A. Royle, B. Söderström, and A. Glimskär. 2006. "
    "Estimating species richness and accumulation by modeling species occurrence and "
    "detectability. Ecology 87:842–854.",
    "Dupuis and Goulard 2010": "Dupuis, J., and M. Goulard. 2010. Estimating species richness from "
    "quadrat sampling data: a general approach. Preprint, HAL.",
    "MacKenzie et al. 2006": "MacKenzie, D. I., J. D. Nichols, J. A. Royle, K. H. Pollock, L. L. "
    "Bailey, and J. E. Hines. 2006. Occupancy Estimation and Modeling. Elsevier, Amsterdam.",
}
_MODELS = {
    "dr2005": "a multi-species occupancy model (Dorazio and Royle 2005)",
    "supercommunity": "a multi-species occupancy model with a supercommunity (Dorazio et al. 2006)",
    "finite": "a multi-species occupancy model for a finite region (Dupuis and Goulard 2010)",
    "unconditional": "a multi-species occupancy model of a known set of candidate species "
    "(MacKenzie et al. 2006, as described by Dupuis and Goulard 2010)",
    "logistic-normal": "a logistic-normal model, which puts every species at every site (Coull "
    "and Agresti 1999)",
}


def methods_section(fits: Mapping[str, Fit], derived: bool = False) -> Section:
    """`derived` says whether the leading fit has tables of sites and species."""
    paragraph = _paragraph(fits, derived)
    cited = [reference for key, reference in _REFERENCES.items() if key in paragraph]
    return Section("Methods", [Text(paragraph), Items(cited)])


def _paragraph(fits: Mapping[str, Fit], derived: bool) -> str:
    fit = fits[lead_of(fits)]
    sentences = [
        _design(fit),
        f"We estimated the richness of {scope(fit)} with {_MODELS[fit.options.model]}.",
        *_effects(fit),
        *(_bayesian(fit) if fit.draws else _likelihood(fit)),
        _result(fit),
    ]
    if derived:
        sentences.append(
            "The richness of single sites, their similarity (Dice 1945) and the accumulation curve "
            "(Dorazio et al. 2006) were derived from this model."
        )
    others = [
        _MODELS[other.options.model] + ("" if other.draws else ", by maximum likelihood")
        for other in fits.values()
        if (other.options.model, not other.draws) != (fit.options.model, not fit.draws)
    ]
    if others:
        sentences.append(f"For comparison we also fitted {'; and '.join(dict.fromkeys(others))}.")
    return " ".join([*sentences, f"Calculations used the software unseen, version {__version__}."])


def _design(fit: Fit) -> str:
    survey, totals = fit.survey, fit.survey.totals()
    fewest, most = survey.visits.min(), survey.visits.max()
    visits = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return (
        f"{'In a simulated survey, each' if survey.simulated else 'Each'} of {totals['sites']:,} "
        f"sites was visited {visits} times, giving {totals['detections']:,} detections of "
        f"{totals['species']:,} species. We assumed that no species arrived at or left a site "
        "between visits, and that none was misidentified."
    )


def _result(fit: Fit) -> str:
    richness = fit.estimates["richness"]
    if richness.estimate is None and richness.median is None:
        return "Richness could not be estimated."
    kind = " (posterior median and central interval)" if fit.draws else ""
    return f"Richness was {about(richness)}{kind}."


def _effects(fit: Fit) -> list[str]:
    effects = build_model(fit.survey, fit.options).effects
    if effects.everywhere:
        return ["The logits of species' detection probabilities were normally distributed."]
    each = ", separately in each stratum" if isinstance(fit.options.quadrats, dict) else ""
    sentences = [
        "The logits of species' probabilities of occurrence and detection were normally "
        f"distributed and {'correlated' if effects.correlated else 'independent'}{each}."
    ]
    for part in ("occupancy", "detection"):
        if formula := fit.options.changed().get(part):
            slopes = (
                "each species' own" if fit.options.changed().get("species_slopes") else "shared"
            )
            sentences.append(f"Logit {part} also depended on {formula}, with {slopes} slopes.")
    return sentences


def _bayesian(fit: Fit) -> list[str]:
    effects, found = build_model(fit.survey, fit.options).effects, fit.diagnostics
    priors = [f"{_richness_prior(fit)} for richness"]
    for part in ("detection",) if effects.everywhere else ("occupancy", "detection"):
        mean, precision = (getattr(effects.priors, f"{part}_{of}") for of in ("mean", "precision"))
        priors.append(
            f"Beta({mean[0]:g}, {mean[1]:g}) for the inverse logit of mean {part}, and "
            f"Gamma(shape {precision[0]:g}, rate {precision[1]:g}) for its precision among species"
        )
    if effects.correlated:
        priors.append(
            "Beta({:g}, {:g}) for (correlation + 1)/2".format(*effects.priors.correlation)
        )
    if fit.options.has_covariates:
        priors.append(f"Normal(0, sd {SLOPE_PRIOR_SD:g}) for slopes of standardised covariates")
    if fit.options.species_slopes:
        priors.append(f"half-normal(sd {SLOPE_SPREAD_PRIOR_SD:g}) for their spreads among species")
    printed = ", in the form printed by Dorazio and Royle 2005" if effects.priors.as_printed else ""
    chains, draws = fit.draws["richness"].shape
    return [
        f"The priors were {'; '.join(priors)}{printed}.",
        "Species' effects were integrated out numerically, and the remaining parameters sampled by "
        f"Markov chain Monte Carlo ({chains} × {draws:,} draws; smallest effective sample size "
        f"{found['ess_min']:,.0f}, largest R-hat {found['rhat_max']:.3f})."
        + ("" if found["converged"] else " The sampling did not converge."),
    ]


def _richness_prior(fit: Fit) -> str:
    prior = fit.details["richness_prior"]
    wording = {
        "jeffreys": "1/N",
        "flat": "flat",
        "negbin": "negative binomial with mean {mean:g} and standard deviation {sd:.1f}",
        "uniform": "uniform up to {size:,} species",
        "candidates": "that implied by {size:,} candidate species",
        "presence": "that implied by the probabilities of presence of {size:,} listed species",
    }
    return wording[prior["name"]].format(**prior)


def _likelihood(fit: Fit) -> list[str]:
    return [
        "We maximised the likelihood conditional on the number of species detected, and took the "
        "interval from the profile of the full likelihood."
        + ("" if fit.diagnostics["converged"] else " The maximisation did not converge.")
    ]
