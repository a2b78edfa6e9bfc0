from pathlib import Path

from unseen.files import write_csv
from unseen.fit_file import load_fit
from unseen.job import job
from unseen.strata import strata_table
from unseen.survey_file import load_survey

with job() as snakemake:
    joint = load_fit(Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey))
    write_csv(strata_table(joint), snakemake.output.table)
