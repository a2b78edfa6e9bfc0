from studies.validation.study import read_batches
from studies.visits.scores import cross_validate, score_communities, score_models
from unseen.core.files import write_csv
from unseen.project.job import job

with job(snakemake):
    trials = read_batches(snakemake.input)
    communities = score_communities(trials)
    write_csv(trials, snakemake.output.trials)
    write_csv(communities, snakemake.output.communities)
    write_csv(score_models(communities), snakemake.output.summary)
    write_csv(cross_validate(communities), snakemake.output.cross_validation)
