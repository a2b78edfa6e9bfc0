from studies.comparisons.trials import summarise_trials
from studies.validation.study import read_batches
from unseen.core.files import write_csv
from unseen.project.job import job

with job(snakemake):
    trials = read_batches(snakemake.input)
    write_csv(trials, snakemake.output.trials)
    write_csv(summarise_trials(trials), snakemake.output.summary)
