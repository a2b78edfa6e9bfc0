import pandas as pd

from unseen.job import job
from unseen.plots.sensitivity import sensitivity_plot
from unseen.plots.style import save_figure

with job() as snakemake:
    save_figure(sensitivity_plot(pd.read_csv(snakemake.input.table)), snakemake.output.plot)
