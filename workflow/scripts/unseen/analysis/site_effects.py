"""Each site's effects, and any field at every site of the site table."""

from typing import NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.covariates.prediction import draw_field, prediction_sites
from unseen.core.errors import InputError
from unseen.core.estimate import summarise
from unseen.core.streams import Stream
from unseen.engines.fit import POSITION, Fit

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
    if not model.has_site_effects:
        raise InputError("This fit has no site effects. Give site_effects or spatial.")
    places = prediction_sites(model)
    about = places.table[["site", "surveyed", "x", "y"]]
    surveyed = about.set_index("site").loc[list(fit.survey.sites)].reset_index(names="site")
    parts = [
        surveyed.assign(quantity=effect.process).join(summarise(fit.effects[effect.name]))
        for effect in model.shared
        if effect.unit == "site"
    ]
    if model.field:
        draws = fit.spaced_draws(min(_FIELD_DRAWS, len(fit.effects[POSITION])))
        with threadpool_limits(1):
            field = draw_field(model, draws, about["site"], Stream.PREDICTION.of(fit.options.seed))
        parts.append(about.assign(quantity="field").join(summarise(field)))
    return SiteEffects(pd.concat(parts, ignore_index=True), places.axes)
