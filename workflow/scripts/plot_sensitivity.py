import unseen.project.handover  # noqa: F401

import pandas as pd

from unseen.present.plots.gallery import save_notice
from unseen.present.plots.sensitivity import sensitivity_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job

with job() as snakemake:
    table, path = pd.read_csv(snakemake.input.table), snakemake.output.plot
    if "no_result" in table:
        save_notice(table["no_result"][0], path)
    else:
        save_figure(sensitivity_plot(table), path)
