from studies.papers.montech import simulated_forest, table_1
from unseen.core.files import write_csv
from unseen.project.job import job

with job(snakemake):
    write_csv(table_1(simulated_forest()), snakemake.output[0])
