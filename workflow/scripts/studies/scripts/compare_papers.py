import pandas as pd

from studies.papers import dupuis_goulard_2010
from studies.papers.comparison import comparison_table
from unseen.core.files import write_csv
from unseen.project.job import job

with job(snakemake):
    of_2005, of_2006 = pd.read_csv(snakemake.input.of_2005), pd.read_csv(snakemake.input.of_2006)
    of_2010 = comparison_table("dupuis-goulard-2010", dupuis_goulard_2010.numbers(of_2005))
    write_csv(pd.concat([of_2005, of_2006, of_2010]), snakemake.output[0])
