"""How the config's defaults, a survey's row and an analysis add up to the options of one fit."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from unseen.core.errors import InputError
from unseen.options.base import opposite_of, option_name
from unseen.options.fit import FitOptions
from unseen.options.presets import Preset

Layer = dict[str, Any]

# These say what an analysis is. In a survey's row they are the answer's.
DEFINING = ("model", "method")

_NEGBIN = ("prior_mean", "prior_sd", "prior_interval")
_RICHNESS_PRIOR = ("prior", *_NEGBIN)
_OF_FORMULAS = ("baseline", "missing")
_COVARIATES = ("occupancy", "detection", "species_slopes", "site_effects", "spatial", "map")
_OF_POSTERIORS = ("draws", "chains", "folds", "detected_only")


@dataclass(frozen=True)
class Incomplete(FitOptions):
    """Options whose values are checked one by one, but which needn't yet fit together."""

    def check(self) -> None:
        pass


def read_layer(given: Mapping[Any, Any], source: object, place: str) -> Layer:
    """The fit options that were given, checked and converted."""
    parsed = Incomplete.from_mapping(given, source, place)
    keys = {option_name(key) for key, value in given.items() if value is not None}
    return {
        entry.name: getattr(parsed, entry.name)
        for entry in fields(parsed)
        if keys & {entry.name, opposite_of(entry)}
    }


def read_shared_layer(given: Mapping[Any, Any], source: object, place: str) -> Layer:
    """Fit options that several analyses share."""
    layer = read_layer(given, source, place)
    for name in DEFINING:
        if name in layer:
            problem = f"{name} belongs to an analysis. Set it under 'analyses' in the config."
            raise InputError(problem, source, place)
    return layer


def preset_of(analysis: Layer) -> Preset:
    return Incomplete(**analysis).preset


def method_of(analysis: Layer) -> str:
    return Incomplete(**analysis).chosen_method


def takes(analysis: Layer, name: str) -> bool:
    """Whether an analysis has any use for a shared option."""
    preset = preset_of(analysis)
    if method_of(analysis) == "mle" and ("prior" in name or name in _OF_POSTERIORS):
        return False
    if name in (*_COVARIATES, *_OF_FORMULAS):
        return method_of(analysis) == "bayes" and not preset.everywhere
    if name == "season_start" and preset.nested and "model" not in analysis:
        return True  # The survey's seasons will choose the model.
    if name in _RICHNESS_PRIOR:
        return not preset.bounded
    # A bound that is meant for the papers' supercommunity is seldom a belief about richness.
    return preset.bounded if name == "supercommunity" else preset.takes(name)


def combine(analysis: Layer, *shared: Layer) -> Layer:
    """The options of a fit that differ from their defaults.

    Each shared layer overrides those before it, and the analysis overrides them all.
    """
    usable = [{name: layer[name] for name in layer if takes(analysis, name)} for layer in shared]
    combined: Layer = {}
    for layer in (*usable, analysis):
        # Parts of two priors on richness would make a third that nobody asked for.
        if layer.get("prior", "negbin") != "negbin" or any(name in layer for name in _NEGBIN):
            combined = {name: combined[name] for name in combined if name not in _RICHNESS_PRIOR}
        combined |= layer
    if "map" not in analysis and not Incomplete(**combined).predicts:
        combined.pop("map", None)
    if not Incomplete(**combined).has_covariates:
        for name in set(_OF_FORMULAS) - analysis.keys():
            combined.pop(name, None)
    return Incomplete(**combined).changed()
