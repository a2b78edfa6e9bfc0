"""The prior on richness that a preset, the options and a species list add up to."""

from collections.abc import Mapping

from unseen.core.coded_warnings import CodedWarning
from unseen.core.errors import InputError
from unseen.core.survey import Survey
from unseen.model.elicitation import match_belief
from unseen.model.richness import (
    Candidates,
    Improper,
    Known,
    ListedChances,
    NegativeBinomial,
    RichnessPrior,
    Supercommunity,
)
from unseen.options.fit import FitOptions

_Chosen = tuple[RichnessPrior, tuple[CodedWarning, ...]]


def choose_richness_prior(survey: Survey, options: FitOptions) -> _Chosen:
    """The prior, and warnings of how it differs from what was asked for."""
    if options.detected_only:
        others = len(_undetected_on_list(survey)) if survey.species_list else 0
        return Known(survey.detected, survey.detected + others), ()
    if options.preset.bounded or options.supercommunity:
        return _bounded_prior(survey, options), ()
    if usable_list(survey, options) is not None:
        return _list_prior(survey, options), ()
    if options.prior_mean is None:
        return Improper(survey.detected, flat=options.chosen_prior == "flat"), ()
    belief, warnings = match_belief(options.prior_mean, options.prior_sd, options.prior_interval)
    return NegativeBinomial(survey.detected, belief), warnings


def usable_list(survey: Survey, options: FitOptions) -> Mapping[str, float | None] | None:
    """The species list of `survey` as the model of `options` takes it: whole, as names, or None."""
    preset, listed = options.preset, survey.species_list
    if listed is None or options.supercommunity or options.chosen_prior:
        return None
    if preset.bounded or options.detected_only:
        return dict.fromkeys(listed)
    return listed if preset.conditional or preset.richness == "any" else None


def _undetected_on_list(survey: Survey) -> dict[str, float | None]:
    """Listed species that weren't detected, each with its prior chance of presence if given."""
    listed, detected = survey.species_list or {}, set(survey.species)
    if missing := sorted(detected - set(listed)):
        problem = "This species was detected but is not on the species list. Add it to the list."
        raise InputError(problem, survey.source, f"species '{missing[0]}'")
    return {name: listed[name] for name in sorted(listed) if name not in detected}


def _bounded_prior(survey: Survey, options: FitOptions) -> RichnessPrior:
    size, detected, undetected = options.supercommunity, survey.detected, None
    prior = Candidates if options.preset.richness == "candidates" else Supercommunity
    if survey.species_list is not None and size is None:
        undetected = _undetected_on_list(survey)
        size = detected + len(undetected)
    elif size is None and prior is Candidates:
        problem = f"The {options.chosen_model} model needs the species that could occur."
        raise InputError(f"{problem} Give species_list.", survey.source)
    size = size or max(4 * detected, detected + 100)
    if size < detected:
        raise InputError(
            f"{detected} species were detected, so the supercommunity can't be {size}. Raise it, "
            "or leave it out to have it chosen.",
            survey.source,
        )
    return prior(detected, size, listed=undetected)


def _list_prior(survey: Survey, options: FitOptions) -> RichnessPrior:
    """Dupuis and Joachim's model or, with no chances given, the list as a supercommunity."""
    undetected, listed = _undetected_on_list(survey), survey.species_list or {}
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
    return ListedChances(survey.detected, len(listed), listed=undetected)
