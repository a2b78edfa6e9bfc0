import unseen.project.handover  # noqa: F401

import pandas as pd

from unseen.present.plots.sensitivity import sensitivity_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job

with job() as snakemake:
    save_figure(sensitivity_plot(pd.read_csv(snakemake.input.table)), snakemake.output.plot)
