import pandas as pd

from studies.papers.page import papers_page, verdict
from unseen.core.files import write_text
from unseen.project.job import job

with job(snakemake):
    given, comparison = snakemake.input, pd.read_csv(snakemake.input.comparison)
    tables = pd.read_csv(given.table), pd.read_csv(given.montech)
    page = papers_page(comparison, *tables, given.of_2005, given.of_2006)
    write_text(page, snakemake.output[0])
    print(verdict(comparison), f"The figures are on the page {snakemake.output[0]}.", sep="\n")
