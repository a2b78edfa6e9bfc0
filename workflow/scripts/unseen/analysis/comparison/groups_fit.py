"""The fit behind a comparison, and the diversity of each group in each of its draws."""

from dataclasses import replace
from time import process_time
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from unseen.core.arrays import Floats, evenly
from unseen.core.estimate import Estimate, labelled
from unseen.core.groups import Groups
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.engines.communities import draw_communities, draw_groups, rates_by_group
from unseen.engines.conditional import Conditional
from unseen.engines.fit import POSITION, SPECIES, Fit
from unseen.engines.fit_warnings import failures
from unseen.engines.fitting import fit_bayes
from unseen.model.groups import (
    DETECTION_SHIFT,
    LOG_STRETCH,
    LOGIT_LACKING,
    OCCUPANCY_SHIFT,
    RESPONSE_SD,
)
from unseen.model.model import Model, build_model
from unseen.options.compare import CompareOptions
from unseen.options.fit import FitOptions

ORDERS = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3])
# Where the orders 0, 1 and 2 are among them.
WHOLE_ORDERS = np.searchsorted(ORDERS, [0, 1, 2])
_COUNTING_DRAWS = 100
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
        Detected species × groups.
    chance_counted
        The same, with no draws: the chance of being counted, had the group not detected it.
    """

    profile: Floats
    shared: Floats
    rare_shared: Floats
    occupancy: Floats
    chance_counted: Floats


def model_of_groups(groups: Groups, within: int, options: CompareOptions) -> Model:
    """Model averaged, with each group a stratum of `within` quadrats that is named by its position.

    It has no shift for the variation among sites, which `fresh_sites` allows for group by group.
    """
    names = [f"group {at:02}" for at in range(len(groups.members))]
    strata = pd.Series(names).repeat([len(group.sites) for group in groups.members])
    sites = [site for group in groups.members for site in group.sites]
    table = pd.DataFrame({"stratum": strata.to_numpy()}, (strata + " " + sites).to_numpy())
    visits = np.concatenate([group.visits for group in groups.members])
    counts = np.hstack([group.counts for group in groups.members])
    survey = Survey(
        groups.species, tuple(table.index), visits, counts, site_table=table, source=groups.source
    )
    chosen = FitOptions(
        model="averaged",
        quadrats=dict.fromkeys(names, within),
        within=within * len(names),
        draws=options.draws,
        chains=options.chains,
        seed=options.seed,
    )
    model = build_model(survey, chosen)
    return replace(model, community=replace(model.community, shift=None))


def fit_groups(groups: Groups, within: int, options: CompareOptions) -> Fit:
    """A comparison doesn't report the whole community."""
    with threadpool_limits(1):
        started, model = process_time(), model_of_groups(groups, within, options)
        fit = fit_bayes(model, [model.whole])
    spent = {"draws": options.draws, "cpu_seconds": process_time() - started}
    failed = tuple(failures(fit.warnings))
    return replace(fit, diagnostics={**fit.diagnostics, **spent}, warnings=failed)


def group_parameters(groups: Groups, fit: Fit) -> dict[str, Estimate]:
    """By their names in a comparison. One that the fit leaves undecided is blank."""
    assert fit.model.grouping is not None
    found = {RESPONSE_SD.name: fit.estimates[RESPONSE_SD.name]}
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
    assert model.grouping is not None
    detected, responses = model.survey.detected, model.grouping.responses
    with threadpool_limits(1):
        communities = draw_communities(fit, len(fit.effects[POSITION]), rng)
        for draw in range(len(communities)):
            effects, present = communities.effects(draw), draw_groups(communities, draw, rng) * 1.0
            occupancy, rare = expit(effects[:, :1] + effects[:, responses]), present.copy()
            rare[:detected] *= model.found_by_group <= 1
            numbers = hill_numbers(occupancy, present)
            rows.append((numbers, present.T @ present, rare.T @ present, occupancy[:detected]))
        given = Conditional(model, communities.draws)
        chance_counted = [
            _chance_counted(given, at)
            for at in evenly(np.arange(len(communities)), _COUNTING_DRAWS)
        ]
    profile, shared, rare_shared, occupancy = map(np.array, zip(*rows, strict=True))
    return Diversity(profile, shared, rare_shared, occupancy, np.mean(chance_counted, axis=0))


def _chance_counted(given: Conditional, draw: int) -> Floats:
    model, effects = given.model, given.draws[SPECIES][draw]
    assert model.grouping is not None
    has = expit(given.log_blank_by_group(draw) - effects[:, model.grouping.lacking])
    linear = model.grouping.linear(effects)[:, : model.observation.width]
    return -has * np.expm1(-rates_by_group(model, model.observation, linear))


def hill_numbers(occupancy: Floats, species: Floats) -> Floats:
    """Groups × `ORDERS`, from rows × groups of an occupancy and of the species that have it."""
    shares = occupancy / (occupancy * species).sum(axis=0)
    logs = np.log(np.where(species > 0, shares, 1))
    sums = (np.exp(ORDERS[:, None, None] * logs) * species).sum(axis=1).T
    numbers = sums ** (1 / np.where(ORDERS == 1, 1, 1 - ORDERS))
    numbers[:, WHOLE_ORDERS[1]] = np.exp(-(species * shares * logs).sum(axis=0))
    return numbers
