from pathlib import Path

from studies.validation.study import replicates_in
from studies.visits.trials import try_models
from unseen.core.files import write_csv
from unseen.options.read import ReadOptions
from unseen.options.validation import VisitsOptions
from unseen.project.job import job
from unseen.readers.read import read_survey

with job(snakemake):
    options, visits = VisitsOptions.from_mapping(snakemake.params.options), snakemake.params.visits
    source = read_survey(snakemake.input[0], ReadOptions(visits=visits)) if visits else None
    splits = replicates_in(snakemake.wildcards.batch)
    trials = try_models(
        snakemake.wildcards.real, source or Path(snakemake.input[0]).parent, options, splits
    )
    write_csv(trials, snakemake.output[0])
