from unseen.job import job
from unseen.project.download import download

with job() as snakemake:
    download(snakemake.params.url, snakemake.params.sha256, snakemake.output[0])
    print(f"Downloaded {snakemake.params.url}")
