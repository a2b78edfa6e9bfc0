from studies.validation.robustness import try_scenarios
from studies.validation.study import replicates_in
from unseen.core.files import write_csv
from unseen.options.validation import RobustnessOptions
from unseen.project.job import job

with job(snakemake):
    options = RobustnessOptions.from_mapping(snakemake.params.options)
    write_csv(try_scenarios(options, replicates_in(snakemake.wildcards.batch)), snakemake.output[0])
