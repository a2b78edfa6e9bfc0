from pathlib import Path

from studies.communities.community import RealCommunity
from studies.communities.forecasts import forecast_community
from studies.communities.individuals import forecast_individuals
from studies.validation.study import replicates_in
from unseen.core.files import write_csv
from unseen.options.validation import CommunitiesOptions
from unseen.project.job import job

with job(snakemake):
    options = CommunitiesOptions.from_mapping(snakemake.params.options)
    community = RealCommunity.read(Path(snakemake.input[0]).parent)
    replicates = replicates_in(snakemake.wildcards.batch)
    write_csv(forecast_community(community, options, replicates), snakemake.output.sites)
    write_csv(forecast_individuals(community, options.seed, replicates), snakemake.output.counts)
