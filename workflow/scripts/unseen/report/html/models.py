"""The report's folded sections on the models: side by side, and their parameters."""

from collections.abc import Mapping

import pandas as pd

from unseen.core.estimate import Estimate
from unseen.engines.fit import Fit
from unseen.report.formatting import with_interval
from unseen.report.html.lead import SIDE_BY_SIDE
from unseen.report.html.sections import Picture, Section, Table
from unseen.report.html.survey import SurveyResults

_CENTRE = "posterior medians or maximum-likelihood estimates, with 95% intervals"
_PLAIN_NAMES = {
    "omega": "Share of the candidate species that are present",
    "occupancy_mean": "Typical occupancy",
    "abundance_mean": "Typical log abundance",
    "abundance_sd": "Spread of log abundance among species",
    "abundance_dispersion": "Dispersion of abundance among sites",
    "factor_sd": "Spread of the slopes on latent factors",
    "detection_mean": "Typical detection",
    "occupancy_sd": "Spread of occupancy among species",
    "detection_sd": "Spread of detection among species",
    "correlation": "Correlation of occupancy and detection",
    "occupancy_slope": "Slope of occupancy",
    "detection_slope": "Slope of detection",
    "occupancy_slope_sd": "Spread among species of the slope of occupancy",
    "detection_slope_sd": "Spread among species of the slope of detection",
    "occupancy_effect_sd": "Spread of the random effect on occupancy",
    "detection_effect_sd": "Spread of the random effect on detection",
    "trait_mean": "Mean of the scaled trait",
    "trait_sd": "Spread of the scaled trait",
    "trait_logit": "Logit of the category's share among it and those after it",
    "occupancy_site_sd": "Spread of occupancy among sites",
    "detection_site_sd": "Spread of detection among sites",
    "spatial_sd": "Spread of the field",
    "spatial_range": "Range of the field",
    "occupancy_trend": "Typical trend in occupancy",
    "occupancy_trend_sd": "Spread of that trend among species",
    "detection_trend": "Trend in detection",
    "memory_mean": "Typical chance that a site stays as it was",
    "memory_sd": "Spread of that chance among species",
    "occupancy_season_sd": "Spread of occupancy among seasons",
    "detection_season_sd": "Spread of detection among seasons",
}


def models_table(fits: Mapping[str, Fit]) -> Table:
    """A row for each fit's estimate of richness."""
    richness = pd.DataFrame(
        {
            "Analysis": name,
            "Richness of": fit.model.scope,
            "Estimate": with_interval(fit.estimates["richness"]),
            "At the sampled sites": with_interval(
                fit.estimates["richness_sampled"] if fit.model.repeat_visits else Estimate()
            ),
            "Method": "Bayesian" if fit.draws else "maximum likelihood",
            "Converged": bool(fit.diagnostics["converged"]),
        }
        for name, fit in fits.items()
    )
    return Table(richness, f"Richness: {_CENTRE}.")


def models_section(results: SurveyResults) -> Section | None:
    """The fits side by side, unless there is only the one that leads."""
    if len(results.fits) <= results.is_led_by_fit:
        return None
    blocks = models_table(results.fits), Picture(results.folder / "richness.png", SIDE_BY_SIDE)
    return Section("Models side by side", blocks)


def parameters_section(fits: Mapping[str, Fit]) -> Section | None:
    """A column for each fit's community parameters."""
    named = pd.DataFrame([*map(_parameters, fits.values())], list(fits)).T.dropna(axis=1, how="all")
    caption = (
        f"The community's parameters: {_CENTRE}. All but shares, correlations, ranges and "
        "abundances are on the logit scale. summary.csv has every one, under its name in the code."
    )
    table = Table(named.reset_index(names="Parameter", allow_duplicates=True), caption)
    return Section("Parameters", [table]) if len(named) else None


def _parameters(fit: Fit) -> dict[str, str | None]:
    """An average's shapes have two dozen, which are left out."""
    model, cells = fit.model, {}
    of_shapes = {parameter.name for parameter in model.community.shape.parameters if model.members}
    for name in (*model.richness.parameters, *model.parameters):
        quantity, bracket, label = name.partition("[")
        if quantity in _PLAIN_NAMES and name not in of_shapes:
            plain = _PLAIN_NAMES[quantity] + f": {label[:-1]}" * bool(bracket)
            cells[plain] = with_interval(fit.estimates[name], "z.2f")
    return cells
