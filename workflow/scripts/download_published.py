from unseen.project.download import download
from unseen.project.job import job

with job(snakemake):
    download(snakemake.params.url, snakemake.params.sha256, snakemake.output[0])
    print(f"Downloaded {snakemake.params.url}")
