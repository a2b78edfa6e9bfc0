"""A methods paragraph for a manuscript, written from what was really fitted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from unseen import __version__
from unseen.analysis.checks.abundance import support_for_occupancy
from unseen.analysis.site_fit import allows_abundance, second_fit
from unseen.core.words import counted
from unseen.engines.fit import Fit
from unseen.model.covariates.missing import MISSING
from unseen.model.groups import DESCRIPTION as OF_GROUPS
from unseen.model.model import Model
from unseen.model.site_variation import DESCRIPTION
from unseen.model.traits import DESCRIPTION as OF_TRAITS
from unseen.report.fieldwork import describe_fieldwork
from unseen.report.formatting import about
from unseen.report.html.sections import Block, Items, Paragraph, Section, Table
from unseen.report.html.survey import SurveyResults
from unseen.report.season_sentences import trend_sentence
from unseen.report.sentences import (
    ABUNDANCE_IS_AN_INDEX,
    describe_baselines,
    describe_cross_validation,
    describe_diagnostics,
    other_counts,
)

_REFERENCES = {
    "Broms et al. 2015": "Broms, K. M., M. B. Hooten, and R. M. Fitzpatrick. 2015. Accounting for "
    "imperfect detection in Hill numbers for biodiversity studies. Methods in Ecology and "
    "Evolution 6:99–108.",
    "Chao et al. 2014": "Chao, A., N. J. Gotelli, T. C. Hsieh, E. L. Sander, K. H. Ma, R. K. "
    "Colwell, and A. M. Ellison. 2014. Rarefaction and extrapolation with Hill numbers: a "
    "framework for sampling and estimation in species diversity studies. Ecological Monographs "
    "84:45–67.",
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
    "Dorazio et al. 2010": "Dorazio, R. M., M. Kéry, J. A. Royle, and M. Plattner. 2010. Models "
    "for inference in dynamic metacommunity systems. Ecology 91:2466–2475.",
    "Dupuis and Goulard 2010": "Dupuis, J., and M. Goulard. 2010. Estimating species richness from "
    "quadrat sampling data: a general approach. Preprint, HAL.",
    "MacKenzie et al. 2006": "MacKenzie, D. I., J. D. Nichols, J. A. Royle, K. H. Pollock, L. L. "
    "Bailey, and J. E. Hines. 2006. Occupancy Estimation and Modeling. Elsevier, Amsterdam.",
    "Pan et al. 2009": "Pan, H.-Y., A. Chao, and W. Foissner. 2009. A non-parametric lower bound "
    "for the number of species shared by multiple communities. Journal of Agricultural, "
    "Biological, and Environmental Statistics 14:452–468.",
    "Royle and Nichols 2003": "Royle, J. A., and J. D. Nichols. 2003. Estimating abundance from "
    "repeated presence–absence data or point counts. Ecology 84:777–790.",
}


def methods_section(fits: Mapping[str, Fit], of_tables: Iterable[str] = ()) -> Section:
    """The methods of the first of `fits`, with any sentences `of_tables` and the other models."""
    fit = next(iter(fits.values()))
    others = dict.fromkeys(
        other.model.preset.description + ("" if other.draws else ", by maximum likelihood")
        for other in fits.values()
        if (other.model.name, not other.draws) != (fit.model.name, not fit.draws)
    )
    blocks = with_references(
        _design(fit),
        *_model(fit),
        _bayesian(fit) if fit.draws else _likelihood(fit),
        *_result(fit),
        *of_tables,
        *([f"For comparison we also fitted {'; and '.join(others)}."] if others else []),
    )
    return Section("Methods", blocks)


def priors_section(fit: Fit) -> Section | None:
    """The appendix to the methods of a Bayesian `fit`, and of any second fit."""
    if not fit.draws:
        return None
    tables: list[Block] = [Table(_priors(fit, "In summary.csv"))]
    if second := second_fit(fit):
        tables.append(Table(_priors(second, "In its fit.json"), "Those of the second model."))
    return Section("Appendix: priors", tables, short="Priors")


def _priors(fit: Fit, where: str) -> pd.DataFrame:
    names = defaultdict[str, list[str]](list)
    if not fit.options.detected_only:
        names[f"{fit.model.richness.describe()} for richness"].append("richness")
    for name, each in fit.model.parameters.items():
        names[each.prior.describe(each.subject)].append(name)
    return pd.DataFrame(
        [(text, ", ".join(names[text])) for text in names], columns=["Prior", where]
    )


def with_references(*sentences: str) -> list[Block]:
    """A paragraph that ends with the software's version, and the references that it cites."""
    text = f"{' '.join(sentences)} Calculations used the software unseen, version {__version__}."
    return [Paragraph(text), Items([entry for key, entry in _REFERENCES.items() if key in text])]


def _design(fit: Fit) -> str:
    survey, totals = fit.survey, fit.survey.totals()
    fewest, most = survey.visits.min(), survey.visits.max()
    work, each = survey.fieldwork, f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    visits = f"on {each} occasions" if work.occasion_days or work.trap_nights else f"{each} times"
    assumed = "no species arrived at or left a site between visits, and that none was misidentified"
    if seasons := fit.model.seasons:
        visits += f" over {len(seasons.names)} seasons"
        assumed = assumed.replace("between visits", "within a season")
    elif most == 1:
        visits = "once"
        assumed = "none was misidentified, and count those that such visits can record"
    return (
        f"The {'simulated ' * survey.simulated}survey had {describe_fieldwork(survey)}. Each site "
        f"was surveyed {visits}, giving {totals['detections']:,} detections of "
        f"{totals['species']:,} species. We assumed that {assumed}."
    )


def _result(fit: Fit) -> Iterator[str]:
    richness = fit.estimates[fit.lead]
    kind = " (posterior median and central interval)" if fit.draws else ""
    if richness.centre is not None:
        yield f"The richness of {fit.model.scope_of(fit.lead)} was {about(richness)}{kind}."
        yield from other_counts(fit) if fit.model.within or fit.model.traits else ()
    elif not fit.options.detected_only:
        yield "Richness could not be estimated."
    if fit.model.has_trend:
        yield trend_sentence(fit)
    yield from describe_cross_validation(fit)


def _model(fit: Fit) -> Iterator[str]:
    model, community = fit.model, fit.model.community
    if fit.options.detected_only:
        which = "listed" if model.has_undetected else "detected"
        yield (
            f"We fitted {model.preset.description} to the {model.richness.most:,} {which} species, "
            "and made no inference about any others."
        )
    else:
        scope = model.scope_of(fit.lead)
        yield f"We estimated the richness of {scope} with {model.preset.description}."
    yield community.shape.describe() + (", separately in each stratum." if model.strata else ".")
    yield from _formulas(model)
    if model.grouping:
        yield f"The strata were fitted as groups, each with its own sampling share. {OF_GROUPS}"
    yield from _of_sites(model)
    if model.seasons and not model.preset.dynamics:
        yield "Given the species' and the random effects, a site's seasons were independent."
    elif model.seasons:
        yield (
            "Logit occupancy had a linear trend of each species' own, logit detection a shared "
            "one, and both a normal effect of each season. From one season to the next, a site "
            "kept a species' state with a chance of that species' own, and was otherwise drawn "
            "afresh. The trend in richness is the least-squares slope of the number of species at "
            "all the sites."
        )
    if community.shift:
        yield DESCRIPTION


def _predictor(model: Model, process: str) -> str:
    by_abundance = model.options.by_abundance and process == "occupancy"
    return "log abundance" if by_abundance else f"logit {process}"


def _of_sites(model: Model) -> Iterator[str]:
    options, first = model.options, _predictor(model, "occupancy")
    if options.by_abundance:
        yield (
            f"A species had a {'negative binomial' if options.has_dispersion else 'Poisson'} "
            "number of individuals at each site, and a visit detected each of them independently "
            f"(Royle and Nichols 2003). {ABUNDANCE_IS_AN_INDEX}"
        )
    if model.has_site_effects:
        processes = (effect.process for effect in model.shared if effect.unit == "site")
        predictors = " and ".join(_predictor(model, process) for process in processes)
        yield f"Each site had a normal effect on {predictors}, which all species shared."
    if model.field:
        yield (
            f"The effects on {first} also followed a Gaussian field with Matérn 3/2 correlation, "
            "approximated by its leading eigenvectors."
        )
    if options.factors:
        yield (
            f"Each site had standard normal scores on {counted(options.factors, 'latent factor')}, "
            + "nine tenths of whose variance followed such a field, " * bool(model.field)
            + f"and each species its own normal slopes of {first} on them."
        )


def _formulas(model: Model) -> Iterator[str]:
    design = model.design
    for process, predictor in design.predictors.items():
        slopes = [slope for slope in design.slopes if slope.process == process]
        kinds = {
            "slopes that all species shared for": [each.term for each in slopes if not each.own],
            "each species' own normal slopes for": [each.term for each in slopes if each.own],
            "normal random effects of": [levels.label for levels in predictor.random],
        }
        if parts := [f"{kind} {', '.join(terms)}" for kind, terms in kinds.items() if terms]:
            written = model.options.formulas[process]
            yield (
                f"{_predictor(model, process).capitalize()} had the formula “{written}”: "
                f"{'; and '.join(parts)}."
            )
    if not all(each.categories for each in design.covariates):
        yield "Numeric covariates were centred and scaled."
    yield from filter(None, [describe_baselines(model)])
    yield from (warning for warning in model.warnings if warning.code == MISSING)
    if model.traits and model.traits.is_modelled:
        yield OF_TRAITS


def methods_of_tables(results: SurveyResults) -> Iterator[str]:
    """Sentences on the leading fit's tables of sites, if it has any."""
    if not results.derived["draws"]:
        return
    second, of_sites = second_fit(results.lead), "richness of single sites and their similarity"
    survey, of_species = results.lead.survey, results.lead.options.species_by_second_fit
    if (second or of_species) and not allows_abundance(results.lead):
        yield (
            "Detection was not modelled by abundance (Royle and Nichols 2003), since plain "
            "occupancy fitted each species' own counts better, by "
            f"{support_for_occupancy(survey):.1f} units of log-likelihood in all."
        )
    opening = "The accumulation curve (Dorazio et al. 2006) was derived from this model"
    if not second:
        yield f"{opening}, and so were the {of_sites} (Dice 1945)."
        return
    model = second.model
    subject = "Species' occupancy and detection, forecasts of new records, and the"
    has = ["the same formulas"] * model.options.has_covariates
    has += [f"a supercommunity of {model.richness.most:,} species"] * model.preset.bounded
    yield (
        f"{opening}. {subject if of_species else 'The'} {of_sites} (Dice 1945) came from a second "
        f"model{', with ' * bool(has)}{' and '.join(has)}. {model.community.shape.describe()}."
    )
    yield from _of_sites(model)


def _bayesian(fit: Fit) -> str:
    chains, draws = fit.draws["richness"].shape
    sampler = (
        "Species' effects were integrated out numerically, and the remaining parameters sampled by "
        "Markov chain"
    )
    if fit.effects:
        sampler = "Sampling was by Hamiltonian"
        if fit.model.has_undetected:
            sampler = (
                "The undetected species were integrated out numerically, and all else sampled by "
                "Hamiltonian"
            )
    return (
        "The priors are listed in the appendix. "
        f"{sampler} Monte Carlo ({chains} × {draws:,} draws; "
        f"{describe_diagnostics(fit.diagnostics)})."
        + ("" if fit.diagnostics["converged"] else " The sampling did not converge.")
    )


def _likelihood(fit: Fit) -> str:
    return (
        "We maximised the likelihood conditional on the number of species detected, and took the "
        "interval from the profile of the full likelihood."
        + ("" if fit.diagnostics["converged"] else " The maximisation did not converge.")
    )
