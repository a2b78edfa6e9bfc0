"""A model of one survey, and the papers' models as presets."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from unseen.covariates.design import Design, build_design
from unseen.engine.likelihood import Likelihood, Stratum
from unseen.engine.normals import Normals
from unseen.engine.records import tally_records
from unseen.errors import InputError
from unseen.models.effects import EffectPriors, Effects, normals_of
from unseen.models.elicitation import match_belief
from unseen.models.region import Area, divide_region
from unseen.models.richness import Listed, NegativeBinomial, RichnessPrior, Supercommunity
from unseen.options.fit import FINITE_MODELS, FitOptions
from unseen.survey import Survey

_DORAZIO_ROYLE_PRECISION = (0.1, 0.1)
_DUPUIS_GOULARD_PRECISION = (2.1, 1.1)


@dataclass(frozen=True, eq=False)
class Model:
    """A region, a prior on richness and species' effects, for one survey.

    Attributes
    ----------
    conditional
        Whether the prior counts species known to be in a finite region, as in Dupuis and
        Goulard, so that each must occupy at least one quadrat.
    prior_description, warnings
        The prior on richness that was reached, and how it differs from what was asked.
    design
        The covariates, if the model has any.
    """

    survey: Survey
    areas: tuple[Area, ...]
    conditional: bool
    effects: Effects
    richness: RichnessPrior
    prior_description: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    design: Design | None = None

    def likelihood(self, tolerance: float = 1e-3) -> Likelihood:
        """The engine for this survey, aiming at `tolerance` in the log-likelihood."""
        if self.design is not None:
            raise TypeError("This engine knows no covariates: use unseen.covariates.")
        counts, visits = self.survey.counts, self.survey.visits
        if self.effects.everywhere:
            # With every species at every site, the survey is one site visited many times.
            pooled = tally_records(counts.sum(axis=1, keepdims=True), visits.sum(keepdims=True))
            return Likelihood.within([Stratum(*pooled)], tolerance)
        strata = []
        for area in self.areas:
            quadrats = (area.quadrats or 0) if self.conditional else 0
            own = counts if len(self.areas) == 1 else counts[:, area.sites]
            strata.append(Stratum(*tally_records(own, visits[area.sites], quadrats), quadrats))
        return Likelihood.within(strata, tolerance)

    def label(self, name: str, area: Area) -> str:
        """A quantity's name in one area: `occupancy_mean`, or `occupancy_mean[edge]`."""
        return f"{name}[{area.name}]" if len(self.areas) > 1 else name

    def normals(self, parameters: Mapping[str, NDArray]) -> list[Normals]:
        """Each area's normals, from draws or values named as in a fit."""
        return [
            normals_of({name: parameters[self.label(name, area)] for name in self.effects.names})
            for area in self.areas
        ]


def build_model(survey: Survey, options: FitOptions) -> Model:
    """The model that the options describe. Raises InputError if the survey can't support it."""
    finite, everywhere = options.model in FINITE_MODELS, options.model == "logistic-normal"
    areas = divide_region(survey, options.quadrats)
    _check_repeated_visits(survey, areas, everywhere)
    precision = _DUPUIS_GOULARD_PRECISION if finite else _DORAZIO_ROYLE_PRECISION
    priors = EffectPriors(
        options.occupancy_mean_prior,
        options.detection_mean_prior,
        options.occupancy_precision_prior or precision,
        options.detection_precision_prior or precision,
        options.correlation_prior,
        options.printed_prior,
    )
    correlated = not (finite or everywhere) if options.correlated is None else options.correlated
    effects = Effects(priors, correlated, everywhere)
    design = build_design(survey, options) if options.has_covariates else None
    prior = _richness_prior(survey, options)
    return Model(survey, areas, options.model == "finite", effects, *prior, design)


def undetected_on_list(survey: Survey) -> dict[str, float | None]:
    """Listed species that weren't detected, each with its prior chance of presence if given."""
    listed, detected = survey.species_list or {}, set(survey.species)
    if missing := sorted(detected - set(listed)):
        problem = "This species was detected but is not on the species list. Add it to the list."
        raise InputError(problem, survey.source, f"species '{missing[0]}'")
    return {name: listed[name] for name in sorted(listed) if name not in detected}


def _check_repeated_visits(survey: Survey, areas: tuple[Area, ...], everywhere: bool) -> None:
    for area in areas:
        visits = survey.visits[area.sites]
        if (visits.sum() if everywhere else visits.max()) < 2:
            raise InputError(
                "Every site had one visit, so a species that was absent can't be told from one "
                "that was missed, and occupancy models can't be fitted. Use `unseen classic`, "
                "which needs no repeat visits.",
                survey.source,
                f"stratum '{area.name}'" if area.name else None,
            )


_Prior = tuple[RichnessPrior, dict[str, Any], tuple[str, ...]]


def _richness_prior(survey: Survey, options: FitOptions) -> _Prior:
    listed, detected = survey.species_list is not None, survey.detected
    if options.model in ("supercommunity", "unconditional"):
        return _bounded_prior(survey, options)
    if options.model == "finite" and listed and not options.chosen_prior:
        return _list_prior(survey, options)
    unused = _unused_list(f"the {options.model} model with this prior") if listed else ()
    if options.prior_mean is not None:
        belief, warnings = match_belief(
            options.prior_mean, options.prior_sd, options.prior_interval
        )
        prior = NegativeBinomial(detected, belief.size, belief.probability)
        return prior, belief.describe(), warnings + unused
    name = options.chosen_prior or "jeffreys"
    return NegativeBinomial(detected, size=float(name == "flat")), {"name": name}, unused


def _bounded_prior(survey: Survey, options: FitOptions) -> _Prior:
    size, detected, listed = options.supercommunity, survey.detected, survey.species_list
    warnings: tuple[str, ...] = ()
    if listed is not None and size is None:
        undetected = undetected_on_list(survey)
        size = detected + len(undetected)
        if any(chance is not None for chance in undetected.values()):
            warnings = (f"Only model finite uses the list's presence column, not {options.model}.",)
    elif listed is not None:
        warnings, listed = _unused_list("a model whose supercommunity is given"), None
    elif size is None and options.model == "unconditional":
        problem = "The unconditional model needs the species that could occur. Give species_list."
        raise InputError(problem, survey.source)
    size = size or max(4 * detected, detected + 100)
    if size < detected:
        raise InputError(
            f"{detected} species were detected, so the supercommunity can't be {size}. Raise it, "
            "or leave it out to have it chosen.",
            survey.source,
        )
    if options.model == "unconditional":
        described = {"name": "candidates", "size": size, "listed": listed is not None}
        return Listed({1.0: size - detected}), described, warnings
    described = {"name": "uniform", "size": size, "listed": listed is not None}
    return Supercommunity(detected, size), described, warnings


def _list_prior(survey: Survey, options: FitOptions) -> _Prior:
    """Dupuis and Joachim's model or, with no chances given, the list as a supercommunity."""
    undetected, listed = undetected_on_list(survey), survey.species_list or {}
    if all(chance is None for chance in listed.values()):
        return _bounded_prior(survey, options)
    for name, chance in listed.items():
        if chance is None and name in undetected:
            problem = (
                "This species has no presence. Give every undetected species one, from 0 to 1."
            )
            raise InputError(problem, survey.source, f"species '{name}' of the species list")
        if chance == 0 and name not in undetected:
            problem = "This species was detected, so its presence can't be 0. Raise it."
            raise InputError(problem, survey.source, f"species '{name}' of the species list")
    chances = Counter(sorted(chance or 0.0 for chance in undetected.values()))
    return Listed(chances), {"name": "presence", "size": len(listed), "listed": True}, ()


def _unused_list(where: str) -> tuple[str, ...]:
    return (f"The species list plays no part in {where}.",)
