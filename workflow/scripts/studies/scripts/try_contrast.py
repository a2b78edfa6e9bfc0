from studies.comparisons.contrasts import CONTRASTS
from studies.comparisons.trials import try_comparisons
from studies.validation.study import replicates_in
from unseen.core.files import write_csv
from unseen.options.validation import ComparisonsOptions
from unseen.project.job import job

with job(snakemake):
    options = ComparisonsOptions.from_mapping(snakemake.params.options)
    replicates = replicates_in(snakemake.wildcards.batch)
    name = snakemake.wildcards.contrast
    write_csv(try_comparisons(name, CONTRASTS[name].draw, options, replicates), snakemake.output[0])
