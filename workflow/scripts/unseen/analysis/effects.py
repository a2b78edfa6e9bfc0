"""The detected species' effects and the random effects, as labelled draws."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats, evenly
from unseen.core.errors import InputError
from unseen.engines.communities import Communities
from unseen.engines.fit import Fit

DRAWS = 1000
_FEWEST_DRAWS, _MOST_AVERAGED = 200, 100
# Species × sites × any seasons × draws.
_MOST_CELLS, _MOST_ABUNDANCE_CELLS, _MOST_SEASONAL_CELLS = 2e9, 4e7, 2e7


def joint_draws(fit: Fit, most: int = DRAWS) -> int:
    """How many draws the tables of `fit` rest on: the `most`, unless the survey is very large."""
    model = fit.model
    species = fit.draws["richness_within" if model.within and not model.quadrats else "richness"]
    cells = _MOST_ABUNDANCE_CELLS if model.options.by_abundance else _MOST_CELLS
    affordable = cells / species.mean()
    if model.seasons:
        affordable = _MOST_SEASONAL_CELLS / fit.survey.detected / (len(model.seasons) + 1)
    affordable = max(int(affordable / len(fit.survey.sites)), _FEWEST_DRAWS)
    return min(most, affordable, len(fit.whole_draws))


def labelled_draws(values: np.ndarray, **labels: object) -> xr.DataArray:
    """`values` with the dimension `draw`, and then one for each of `labels`."""
    coords = {name: np.array(names, object) for name, names in labels.items()}
    return xr.DataArray(values, {"draw": np.arange(len(values))} | coords, ["draw", *labels])


def intercept_draws(communities: Communities) -> xr.DataArray:
    """Draw × species × stratum × quantity: the logits of `communities` at typical covariates."""
    model, design, logits = communities.model, communities.model.design, communities.by_area
    strata, processes = [area.name for area in model.areas], list(design.predictors)
    if model.grouping:
        strata, groups = list(model.grouping.names), np.arange(len(model.grouping.names))
        loadings = [
            design.loadings(process, np.zeros((len(groups), len(predictor.slopes))), groups)
            for process, predictor in design.predictors.items()
        ]
        logits = np.stack([communities.detected @ rows.T for rows in loadings], axis=-1)
    labels = {"species": model.survey.species, "stratum": strata, "quantity": processes}
    return labelled_draws(logits[..., :2], **labels).sel(quantity=list(model.processes))


def species_draws(communities: Communities) -> xr.DataArray:
    """As `intercept_draws`, but the chances of being at a site and of being detected on a visit.

    With abundance in `communities`, its mean at a site follows them. With that or latent factors, a
    typical site may hold far less than the average one, so they are means over the sites' effects.
    """
    model, linear = communities.model, intercept_draws(communities)
    if not (model.options.by_abundance or model.design.factors):
        return expit(linear)
    observing = model.observation_model(communities.draws, np.s_[:, None, None])
    totals, count = np.zeros((3, *linear.shape[:-1])), 0
    for first, second in _at_each_site(communities, linear.values):
        occupancy = observing.occupancy(first)
        detection = -np.expm1(observing.log_missed(first, log_expit(-second)))
        totals += [occupancy, occupancy * detection, np.exp(first)]
        count += 1
    values = {
        "occupancy": totals[0] / count,
        "detection": totals[1] / totals[0].clip(1e-300),
        "abundance": totals[2] / count,
    }
    kept = [*model.processes, *["abundance"] * model.options.by_abundance]
    labels = {name: linear[name].values for name in ("species", "stratum")}
    return labelled_draws(np.stack([values[name] for name in kept], -1), **labels, quantity=kept)


def _at_each_site(communities: Communities, linear: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The two predictors with a site's own effects. Many sites are thinned, evenly in richness."""
    model, draws, survey = communities.model, communities.draws, communities.model.survey
    effects = [effect for effect in model.shared if effect.of_sites]
    order = np.lexsort([survey.sites, (survey.counts > 0).sum(axis=0)])
    for site in evenly(order, _MOST_AVERAGED) if effects else [0]:
        both = {"occupancy": linear[..., 0], "detection": linear[..., -1]}
        for effect in effects:
            value = draws[effect.name][:, site, None, None]
            if effect.number:
                value = (
                    value
                    * communities.detected[..., [model.design.factor_columns[effect.number - 1]]]
                )
            both[effect.process] = both[effect.process] + value
        yield both["occupancy"], both["detection"]


def slope_draws(communities: Communities) -> xr.DataArray:
    """Draw × species × quantity × term, of `communities`. A term that a formula lacks is NaN."""
    model, detected = communities.model, communities.detected
    if not (slopes := model.design.slopes):
        raise InputError("This fit has no slopes. Put a covariate in a formula.")
    processes = list(dict.fromkeys(slope.process for slope in slopes))
    terms = list(dict.fromkeys(slope.term for slope in slopes))
    values = np.full((*detected.shape[:2], len(processes), len(terms)), np.nan)
    for index, slope in enumerate(slopes):
        values[:, :, processes.index(slope.process), terms.index(slope.term)] = (
            detected[:, :, 2 + index] if slope.own else communities.draws[slope.name][:, None]
        )
    return labelled_draws(values, species=model.survey.species, quantity=processes, term=terms)


def random_effect_draws(communities: Communities) -> xr.DataArray:
    """Draw × level, of `communities`. Each level has its `species`, `quantity` and `group`.

    One with no species is shared by all.
    """
    model = communities.model
    if not model.design.random:
        raise InputError("This fit has no random effects. Put (1 | group) in a formula.")
    terms = [
        ([""], each.process, each.levels, communities.draws[each.name])
        for each in model.shared
        if each.levels
    ] + [
        (list(model.survey.species), process, levels, communities.detected[..., positions])
        for process, levels, positions in model.design.of_species()
    ]
    rows = pd.concat(
        pd.MultiIndex.from_product([species, [process], [levels.label], levels.names]).to_frame()
        for species, process, levels, _ in terms
    ).to_numpy(object)
    values = np.hstack([draws.reshape(len(communities), -1) for *_, draws in terms])
    about = zip(("species", "quantity", "group"), rows.T, strict=False)
    return labelled_draws(values, level=rows[:, -1]).assign_coords(
        {name: ("level", labels) for name, labels in about}
    )


def site_effect_draws(communities: Communities) -> xr.DataArray:
    """Draw × site × quantity, of `communities`. That on occupancy takes in any field."""
    model = communities.model
    if not model.has_site_effects:
        raise InputError("This fit has no site effects. Give site_effects or spatial.")
    effects = [effect for effect in model.shared if effect.unit == "site"]
    values = np.stack([communities.draws[effect.name] for effect in effects], axis=-1)
    processes = [effect.process for effect in effects]
    return labelled_draws(values, site=model.survey.sites, quantity=processes)
