from studies.experiment.replicates import run_replicates
from unseen.core.files import write_csv
from unseen.options.simulate import SimulateOptions
from unseen.project.job import job

with job(snakemake):
    truth = SimulateOptions.from_mapping(snakemake.params.truth)
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    write_csv(run_replicates(truth, numbers), snakemake.output[0])
