"""The simulation experiment."""

import pandas as pd
from matplotlib.figure import Figure

from studies.experiment.summary import estimates_of_richness
from unseen.report.plots.distributions import distributions_plot


def experiment_plot(replicates: pd.DataFrame) -> Figure:
    """A figure of the two models' estimates of richness in `replicates`."""
    estimates = estimates_of_richness(replicates)
    draws = {
        "Detection only": estimates["logistic-normal"],
        "Occurrence and detection": estimates["dr2005"],
    }
    return distributions_plot(draws, replicates["true_richness"].iloc[0], "Truth", simulated=True)
