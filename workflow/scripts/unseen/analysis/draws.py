"""The labelled draws behind a fit's tables. Draw 7 of one belongs with draw 7 of another."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
import xarray as xr

from unseen.analysis import effects
from unseen.analysis.derived.exact import MOST_PRESENCES
from unseen.analysis.derived.quantities import derive
from unseen.analysis.seasons.tables import season_tables
from unseen.analysis.site_fit import second_fit, second_tables, usable_fit_of_sites
from unseen.core.arrays import evenly
from unseen.core.errors import InputError
from unseen.engines.communities import Communities, draw_detected
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions

NOT_JOINT = (
    "Sites differ, so these draws are from a second fit, with site effects. They are joint with "
    "the other draws of sites, but not with those of species. For one joint set, fit with "
    "site_effects."
)
_OF_EFFECTS: dict[str, Callable[[Communities], xr.DataArray]] = {
    "intercepts": effects.intercept_draws,
    "species": effects.species_draws,
    "slopes": effects.slope_draws,
    "random_effects": effects.random_effect_draws,
    "site_effects": effects.site_effect_draws,
}
_DERIVED = ("site_richness", "presence", "accumulation")
_OF_SEASONS = ("species_seasons", "species_trends")
_LACKING = {
    "presence": f"The presences would be over {MOST_PRESENCES:,} values. Fit part of the survey.",
    "species_trends": "These seasons have no order, and so no trend.",
}
TABLES = ("summary", *_OF_EFFECTS, *_DERIVED, *_OF_SEASONS)


def draws_behind(fit: Fit, table: str, options: DerivedOptions) -> xr.DataArray:
    """The draws behind one `table` of `fit`, as the tables' `options` shape it."""
    if table not in TABLES:
        raise InputError(f"There are no draws of '{table}'. Give one of {', '.join(TABLES)}.")
    if not fit.draws:
        raise InputError("A maximum-likelihood fit has no draws. Fit by method bayes.")
    if options.plug_in:
        raise InputError("The papers' formulas have no joint draws. Drop plug_in.")
    if table in (*second_tables(fit), "site_effects"):
        fit = usable_fit_of_sites(fit)
    if table == "summary":
        return _finished(_summary_draws(fit), table, fit.model.title)
    if table in _OF_EFFECTS:
        found = _OF_EFFECTS[table](draw_detected(fit, effects.joint_draws(fit)))
        return _finished(found, table, fit.model.title)
    sampled = (derive(fit, options) if table in _DERIVED else season_tables(fit)).sampled
    if table not in sampled:
        raise InputError(_LACKING[table], fit.survey.source)
    return _finished(sampled[table], table, fit.model.title)


def all_draws(fit: Fit, sampled: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Every table's draws of a Bayesian `fit`, given those that its tables have `sampled`."""
    found = {"summary": _summary_draws(fit), **sampled}
    if fit.model.seasons and not sampled:
        found |= season_tables(fit).sampled
    behind = dict.fromkeys((*second_tables(fit), "site_effects"), second_fit(fit) or fit)
    for table, make in _OF_EFFECTS.items():
        source = behind.get(table, fit)
        with suppress(InputError):  # The model has no such effects.
            found[table] = make(draw_detected(source, effects.joint_draws(source)))
    return {
        table: _finished(draws, table, behind.get(table, fit).model.title)
        for table, draws in found.items()
    }


def _summary_draws(fit: Fit) -> xr.DataArray:
    """All the sampler's draws. Those that the other tables rest on come first."""
    names = [name for name in fit.estimates if name in fit.draws]
    values = np.column_stack([fit.draws[name].ravel() for name in names])
    joint = evenly(fit.whole_draws, effects.joint_draws(fit))
    order = np.append(joint, np.delete(np.arange(len(values)), joint))
    return effects.labelled_draws(values[order], quantity=names)


def _finished(draws: xr.DataArray, table: str, title: str) -> xr.DataArray:
    if draws.sizes.get("stratum") == 1:
        draws = draws.squeeze("stratum", drop=True)
    return draws.rename("draws").assign_attrs(table=table, fit=title)
