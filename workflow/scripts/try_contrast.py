from unseen.core.files import write_csv
from unseen.options.validation import ComparisonsOptions
from unseen.project.job import job
from unseen.studies.comparisons.contrasts import CONTRASTS
from unseen.studies.comparisons.trials import try_comparisons
from unseen.studies.validation.study import replicates_in

with job(snakemake):
    options = ComparisonsOptions.from_mapping(snakemake.params.options)
    replicates = replicates_in(snakemake.wildcards.batch)
    name = snakemake.wildcards.contrast
    write_csv(try_comparisons(name, CONTRASTS[name].draw, options, replicates), snakemake.output[0])
