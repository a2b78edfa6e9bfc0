"""Table 1 of Dupuis and Goulard (2010), on a simulated forest, since their data aren't public."""

import pandas as pd

from unseen.analysis.fitting import checked_fit
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

CAPTION = (
    "Simulated, and not the paper's result: Table 1 of Dupuis and Goulard (2010), from a forest "
    "drawn with their design and estimates. Posterior means and 95% credible intervals."
)

_PARTS = {"inner": "inner forest", "edge": "edge"}
_QUADRATS = {"inner": 22, "edge": 18}
_FOREST = {
    "richness": 35,
    "sites": {"inner": 14, "edge": 6},
    "quadrats": _QUADRATS,
    "visits": 4,
    "occupancy_mean": {"inner": -0.4, "edge": 0.7},
    "detection_mean": {"inner": -0.5, "edge": -0.9},
    "occupancy_sd": {"inner": 2.1, "edge": 1.1},
    "detection_sd": {"inner": 0.8, "edge": 1.2},
    "correlation": 0,
}
_COLUMNS = {
    "S": "richness",
    "alpha": "detection_mean",
    "beta": "occupancy_mean",
    "sigma_mu": "detection_sd",
    "sigma_nu": "occupancy_sd",
}


def simulated_forest() -> Survey:
    """The survey of data/examples/montech, which a project need not have."""
    return simulate_community(SimulateOptions.from_mapping(_FOREST)).survey()


def table_1(forest: Survey) -> pd.DataFrame:
    """A row for each part of the `forest`, fitted alone with Jeffreys' prior as in the paper."""
    assert forest.site_table is not None
    rows = []
    for stratum, part in _PARTS.items():
        survey = forest.at_sites((forest.site_table["stratum"] == stratum).to_numpy().nonzero()[0])
        fit = checked_fit(survey, FitOptions(model="finite", quadrats=_QUADRATS[stratum]))
        cells = {symbol: _cell(fit.estimates[name], name) for symbol, name in _COLUMNS.items()}
        rows.append({"part": f"{part} (simulated)", **cells})
    return pd.DataFrame(rows)


def _cell(estimate: Estimate, name: str) -> str:
    form = ".0f" if name == "richness" else "z.1f"
    text = f"{estimate.estimate:z.1f} [{estimate.lower:{form}}, {estimate.upper:{form}}]"
    return text.replace("-", "−")  # A spreadsheet would take a hyphen for the start of a formula.
