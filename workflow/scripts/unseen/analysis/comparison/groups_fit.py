"""The fit behind a comparison, and the diversity of each group in each of its draws."""

from dataclasses import replace
from time import process_time
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from unseen.analysis.comparison.groups_model import model_of_groups
from unseen.core.arrays import Floats, Integers, evenly
from unseen.core.estimate import Estimate, labelled
from unseen.core.groups import Groups
from unseen.core.streams import Stream
from unseen.engines.communities import Communities, draw_communities, draw_groups, rates_by_group
from unseen.engines.conditional import Conditional
from unseen.engines.fit import POSITION, SPECIES, Fit
from unseen.engines.fit_warnings import failures
from unseen.engines.fitting import fit_bayes
from unseen.model.covariates.design import random_sd
from unseen.model.groups import (
    DETECTION_SHIFT,
    LOG_STRETCH,
    LOGIT_LACKING,
    OCCUPANCY_SHIFT,
    RESPONSE_SD,
)
from unseen.model.model import Model
from unseen.options.compare import CompareOptions

ORDERS = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3])
# Where the orders 0, 1 and 2 are among them.
WHOLE_ORDERS = np.searchsorted(ORDERS, [0, 1, 2])
_COUNTING_DRAWS, _MOST_SITES = 100, 200
_OF_PRIORS = ("bound-binding", "prior-too-narrow")
# Each group's parameters as a comparison gives them.
_REPORTED = {
    OCCUPANCY_SHIFT: ("occupancy_shift", np.asarray),
    LOG_STRETCH: ("occupancy_stretch", np.exp),
    DETECTION_SHIFT: ("detection_shift", np.asarray),
    LOGIT_LACKING: ("lacking", expit),
}


class Diversity(NamedTuple):
    """Of the species at a number of sites in each group, with draws first.

    Attributes
    ----------
    profile
        Groups × `ORDERS`: Hill numbers, with each species' occupancy as its weight.
    shared
        Groups × groups: the species in both.
    rare_shared
        The same, among those that the row's group detected at one site or none.
    occupancy
        Detected species × groups. With covariates it is the mean at all the groups' sites.
    site_richness
        Groups: the sum of that over all species.
    chance_counted
        Detected species × groups, with no draws: the chance of being counted if undetected there.
    chance_found
        Detected species × the fit's sites, with no draws: the chance of a detection.
    """

    profile: Floats
    shared: Floats
    rare_shared: Floats
    occupancy: Floats
    site_richness: Floats
    chance_counted: Floats
    chance_found: Floats


def fit_groups(groups: Groups, within: int, options: CompareOptions) -> Fit:
    """A comparison doesn't report the whole community."""
    with threadpool_limits(1):
        started, model = process_time(), model_of_groups(groups, within, options)
        fit = fit_bayes(model, [model.whole])
    spent = {"draws": options.draws, "cpu_seconds": process_time() - started}
    failed = (*failures(fit.warnings), *(each for each in fit.warnings if each.code in _OF_PRIORS))
    return replace(fit, diagnostics={**fit.diagnostics, **spent}, warnings=failed)


def group_parameters(groups: Groups, fit: Fit) -> dict[str, Estimate]:
    """By their names in a comparison. One that the fit leaves undecided is blank."""
    assert fit.model.grouping is not None
    design = fit.model.design
    names = [RESPONSE_SD.name, *(random_sd(*effect).name for effect in design.random)]
    names += [name for slope in design.slopes for name in (slope.name, slope.sd_name)]
    found = {name: fit.estimates[name] for name in names if name in fit.estimates}
    for kind, (reported, function) in _REPORTED.items():
        for at, name in enumerate(fit.model.grouping.names):
            if (key := labelled(kind.name, name)) in fit.estimates:
                estimate = Estimate.from_draws(function(fit.draws[key]))
                found[groups.label(reported, [at])] = (
                    estimate if fit.estimates[key].se else Estimate()
                )
    return found


def draw_diversity(fit: Fit) -> Diversity:
    """In whole communities, for each of the fit's draws that has species' effects."""
    model, rng, rows = fit.model, Stream.GROUPS.of(fit.options.seed), []
    detected, (loadings, sites) = model.survey.detected, _in_every_group(model)
    with threadpool_limits(1):
        communities = draw_communities(fit, len(fit.effects[POSITION]), rng)
        for draw in range(len(communities)):
            effects, present = communities.effects(draw), draw_groups(communities, draw, rng) * 1.0
            offsets = communities.observation(draw).offsets
            logits = loadings @ effects.T + (offsets[0][0, sites, None] if offsets else 0)
            occupancy, rare = expit(logits).mean(axis=1).T, present.copy()
            rare[:detected] *= model.found_by_group <= 1
            numbers, sums = hill_numbers(occupancy, present), occupancy.sum(axis=0)
            rows.append(
                (numbers, present.T @ present, rare.T @ present, occupancy[:detected], sums)
            )
        given = Conditional(model, communities.draws)
        some = evenly(np.arange(len(communities)), _COUNTING_DRAWS)
        counted = sum(_chance_counted(given, at) for at in some) / len(some)
        found = sum(_chance_found(communities, at) for at in some) / len(some)
    return Diversity._make([*map(np.array, zip(*rows, strict=True)), counted, found])


def _in_every_group(model: Model) -> tuple[Floats, Integers]:
    """Groups × sites × effects: the loadings that some of the sites would have in each group."""
    design, names = model.design, model.grouping.names if model.grouping else ()
    differ = design.occupancy.slopes or design.occupancy.random
    sites = evenly(np.argsort(model.survey.sites), _MOST_SITES if differ else 1)
    each = [np.full(len(sites), group) for group in range(len(names))]
    return np.array([design.loadings("occupancy", None, group, sites) for group in each]), sites


def _chance_counted(given: Conditional, draw: int) -> Floats:
    model, effects = given.model, given.draws[SPECIES][draw]
    assert model.grouping is not None
    has = expit(given.log_blank_by_group(draw) - effects[:, model.grouping.lacking])
    linear = model.grouping.linear(effects)[:, : model.observation.width]
    return -has * np.expm1(-rates_by_group(model, model.observation_at(given.draws, draw), linear))


def _chance_found(communities: Communities, draw: int) -> Floats:
    observation = communities.observation(draw)
    logits, log_missed = observation.chances(communities.detected[draw])
    return (expit(logits) * -np.expm1(log_missed))[:, observation.kind]


def hill_numbers(occupancy: Floats, species: Floats) -> Floats:
    """Groups × `ORDERS`, from rows × groups of an occupancy and of the species that have it."""
    shares = occupancy / (occupancy * species).sum(axis=0)
    logs = np.log(np.where(species > 0, shares, 1))
    sums = (np.exp(ORDERS[:, None, None] * logs) * species).sum(axis=1).T
    numbers = sums ** (1 / np.where(ORDERS == 1, 1, 1 - ORDERS))
    numbers[:, WHOLE_ORDERS[1]] = np.exp(-(species * shares * logs).sum(axis=0))
    return numbers
