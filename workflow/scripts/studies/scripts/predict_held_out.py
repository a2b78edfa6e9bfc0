from studies.validation.held_out import predict_held_out, summarise_held_out
from unseen.core.files import write_csv
from unseen.options.read import ReadOptions
from unseen.options.validation import RobustnessOptions
from unseen.project.job import job
from unseen.readers.read import read_survey

with job(snakemake):
    options = RobustnessOptions.from_mapping(snakemake.params.options)
    survey = read_survey(snakemake.input[0], ReadOptions(visits=snakemake.params.visits))
    splits = predict_held_out(snakemake.wildcards.real, survey, options)
    write_csv(splits, snakemake.output.splits)
    write_csv(summarise_held_out(splits), snakemake.output.summary)
