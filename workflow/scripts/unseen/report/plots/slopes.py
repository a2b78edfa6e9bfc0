"""The slopes of a fit: the community's together, and for each, the species' own."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unseen.engines.fit import Fit
from unseen.model.community import Slope
from unseen.report.plots.forest import draw_effects, species_forest
from unseen.report.plots.gallery import notice
from unseen.report.plots.style import GREY, PAGE, literal, new_figure, styled


def _standardised(slopes: pd.DataFrame) -> pd.DataFrame:
    """For one standard deviation, which comes first, or else from a category's baseline."""
    return slopes.drop_duplicates(["species", "quantity", "term"])


@styled
def slopes_plot(fit: Fit, slopes: pd.DataFrame) -> Figure:
    """The community's mean of each of the `slopes` of `fit`, above a tick for each species' own."""
    if slopes.empty:
        return notice("This fit has no slopes.", fit.survey.simulated)
    slopes = _standardised(slopes)
    means = slopes[slopes["species"] == ""]
    height = 1.1 + 0.27 * len(means)
    figure, (axes,) = new_figure(simulated=fit.survey.simulated, width=0.75 * PAGE, height=height)
    draw_effects(axes, means)
    for row, (_, of_term) in enumerate(slopes.groupby(["quantity", "term"], sort=False)):
        own = of_term["median"][of_term["species"] != ""]
        axes.plot(own, np.full(len(own), row + 0.3), "|", color=GREY, markersize=4, mew=0.4)
    names = means["quantity"].str.capitalize() + ": " + means["term"].apply(literal, longest=30)
    axes.set(yticks=range(len(means)), yticklabels=names, ylim=(len(means) - 0.3, -0.6))
    axes.set_xlabel("Change in the logit, for one sd or from the baseline")
    return figure


def slope_forest(fit: Fit, slopes: pd.DataFrame, slope: Slope) -> Figure:
    """Each species' own value of one `slope` of `fit` among all `slopes`, about their mean."""
    rows = _standardised(slopes).set_index("species")
    rows = rows[(rows["quantity"] == slope.process) & (rows["term"] == slope.term)].drop("")
    step = "for one standard deviation" if rows["per"].iloc[0] == "sd" else "from the baseline"
    label = f"{literal(slope.term, 36)}\nChange in logit {slope.process}, {step}"
    named = rows.rename(fit.survey.shown_name)
    return species_forest(named, label, fit.survey.simulated, fit.estimates[slope.name])
