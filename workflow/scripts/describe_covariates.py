import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.fit_folder import save_covariates
from unseen.present.plots.gallery import save_notice
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake, or_placeholders(snakemake.output, save_notice):
    folder, survey = Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey)
    print(*save_covariates(load_fit(folder, survey), folder), sep="\n")
