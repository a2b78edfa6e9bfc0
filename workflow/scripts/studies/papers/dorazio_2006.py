"""Dorazio, Royle, Söderström and Glimskär (2006), Ecology 87:842–854."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.figure import Figure

from studies.papers.comparison import Claim, design_numbers, from_posterior
from unseen.analysis.derived.distributions import community_densities
from unseen.analysis.derived.quantities import derive
from unseen.analysis.derived.tables import Derived
from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.options.derived import DerivedOptions
from unseen.options.fit import FitOptions
from unseen.project.published import PUBLISHED
from unseen.report.plots.detections import detections_plot
from unseen.report.plots.distributions import distributions_plot
from unseen.report.plots.sites import accumulation_plot
from unseen.report.plots.species import community_plot

_LEVEL = 0.9
# The birds' P(N ≤ 90) is barely above a half, so their median needs many draws to settle.
_DRAWS = {"birds": 50_000, "butterflies": 5000}
_CURVE_ENDS = {"birds": 100, "butterflies": 30}
_DESIGNS = {"birds": ("75", "50", "11"), "butterflies": ("28", "20", "18")}
_SUMMARIES = (
    ("N", "richness", "median"),
    ("N", "richness", "mean"),
    ("alpha", "occupancy_mean", "mean"),
    ("sigma_u", "occupancy_sd", "mean"),
    ("beta", "detection_mean", "mean"),
    ("sigma_v", "detection_sd", "mean"),
)
_PUBLISHED = {
    "birds": ("90.0", "93.0", "-1.50", "2.20", "-1.81", "1.07"),
    "butterflies": ("28.0", "28.5", "1.17", "0.96", "-1.87", "1.15"),
}
_WHICH = "The paper doesn't say which summary its estimate is. Our median is {:.3g}."


@dataclass(frozen=True, eq=False)
class Community2006:
    """The birds or the butterflies, fitted as the paper did."""

    name: str
    fitted: Fit
    derived: Derived

    @classmethod
    def fit(cls, name: str, survey: Survey) -> Self:
        """Fit `survey`, whose `name` is 'birds' or 'butterflies'."""
        size = PUBLISHED[name].supercommunity
        fit = fit_survey(
            survey, FitOptions(model="supercommunity", supercommunity=size, draws=_DRAWS[name])
        )
        options = DerivedOptions(plug_in=True, accumulate_to=_CURVE_ENDS[name])
        return cls(name, fit, derive(fit, options, draws=4000, level=_LEVEL))

    def figures(self) -> Iterator[Figure]:
        """Figures 1 to 4 for the birds, and 5 to 8 for the butterflies."""
        survey, richness = self.fitted.survey, {"N": self.fitted.draws["richness"]}
        yield detections_plot(survey)
        yield distributions_plot(richness, survey.detected, "Detected", survey.simulated)
        yield community_plot(community_densities(self.fitted), survey.simulated)
        yield accumulation_plot(self.derived, survey, level=_LEVEL)

    def numbers(self) -> Iterator[Claim]:
        """Each published number, with ours."""
        name, draws, ess = self.name, self.fitted.draws, self.fitted.diagnostics["ess_min"]
        yield from design_numbers(name, self.fitted.survey, _DESIGNS[name])
        for (symbol, quantity, statistic), published in zip(
            _SUMMARIES, _PUBLISHED[name], strict=True
        ):
            note = "" if symbol == "N" else _WHICH.format(np.median(draws[quantity]))
            yield from_posterior(
                f"{name}: {symbol}", published, draws[quantity], statistic, ess, note
            )
        richness = draws["richness"]
        if name == "birds":
            note = "The paper says that it is essentially zero."
            yield from_posterior("birds: N = 75", "0.00", richness == 75, "probability", ess, note)
            return
        yield from_posterior("butterflies: N > 30", "0.05", richness > 30, "probability", ess)
        curve = self.derived.accumulation.set_index("sites")["estimate"]
        yield Claim(
            "butterflies: species that the curve gains after 10 sites",
            "0",
            curve.iloc[-1] - curve[10],
            note="The paper says that the curve reaches its asymptote within 10 sites.",
        )
