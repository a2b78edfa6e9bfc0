from pathlib import Path

from unseen.analysis.strata import strata_table
from unseen.core.files import write_csv
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output):
    joint = load_fit(Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey))
    write_csv(strata_table(joint), snakemake.output.table)
