"""Each site's effects, and any field at every site of the site table."""

from typing import NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.covariates.places import prediction_sites
from unseen.analysis.covariates.prediction import draw_field
from unseen.analysis.effects import joint_draws, site_effect_draws
from unseen.core.estimate import summarise
from unseen.core.streams import Stream
from unseen.engines.communities import draw_detected
from unseen.engines.fit import Fit

_FIELD_DRAWS = 400


class SiteEffects(NamedTuple):
    """`site_effects` has the columns site, surveyed, x, y and quantity, and a logit's summary.

    The quantities are `occupancy`, which takes in any field; `detection`; and `field`.
    """

    site_effects: pd.DataFrame
    axes: tuple[str, ...]


def site_effects(fit: Fit) -> SiteEffects:
    """The posterior summaries of the site effects of `fit`, and of any field."""
    model = fit.model
    communities = draw_detected(fit, joint_draws(fit))
    effects = site_effect_draws(communities)
    places = prediction_sites(model)
    about = places.table[["site", "surveyed", "x", "y"]]
    surveyed = about.set_index("site").loc[list(fit.survey.sites)].reset_index(names="site")
    parts = [
        surveyed.assign(quantity=name).join(summarise(effects.sel(quantity=name).values))
        for name in effects["quantity"].values
    ]
    if model.field:
        draws, rng = fit.spaced_draws(_FIELD_DRAWS), Stream.PREDICTION.of(fit.options.seed)
        with threadpool_limits(1):
            normals = rng.standard_normal((_FIELD_DRAWS, 1))
            field = draw_field(model, draws, places.at.points, normals)
        parts.append(about.assign(quantity="field").join(summarise(field)))
    return SiteEffects(pd.concat(parts, ignore_index=True), places.axes)
