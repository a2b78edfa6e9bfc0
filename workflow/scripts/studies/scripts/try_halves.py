from pathlib import Path

from studies.communities.community import RealCommunity
from studies.comparisons.contrasts import halves
from studies.comparisons.trials import FEWEST_SITES_TO_HALVE, try_comparisons
from studies.validation.study import replicates_in
from unseen.core.files import write_csv
from unseen.options.read import ReadOptions
from unseen.options.validation import ComparisonsOptions
from unseen.project.job import job
from unseen.readers.read import read_survey

with job(snakemake):
    options, name = (
        ComparisonsOptions.from_mapping(snakemake.params.options),
        snakemake.wildcards.real,
    )
    if snakemake.params.visits:
        survey = read_survey(snakemake.input[0], ReadOptions(visits=snakemake.params.visits))
        real = RealCommunity(name, survey.counts, survey.visits)
    else:
        real = RealCommunity.read(Path(snakemake.input[0]).parent)
    replicates = (
        replicates_in(snakemake.wildcards.batch) if real.sites >= FEWEST_SITES_TO_HALVE else ()
    )
    trials = try_comparisons(
        name, lambda rng: halves(real.survey(real.sites, rng)), options, replicates
    )
    write_csv(trials, snakemake.output[0])
