import pandas as pd

from studies.experiment.plots import experiment_plot
from studies.experiment.summary import summarise_experiment
from unseen.core.errors import InputError
from unseen.core.files import write_csv
from unseen.project.job import job
from unseen.report.plots.style import save_figure

with job(snakemake):
    if not snakemake.input:
        problem = "This target needs the experiment, which has 0 replicates. Raise them."
        raise InputError(problem, "The config", "experiment")
    replicates = pd.concat(map(pd.read_csv, snakemake.input), ignore_index=True)
    write_csv(replicates, snakemake.output.replicates)
    write_csv(summarise_experiment(replicates), snakemake.output.summary)
    save_figure(experiment_plot(replicates), snakemake.output.png, snakemake.output.pdf)
