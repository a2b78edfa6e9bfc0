import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.covariates.tables import covariate_tables
from unseen.present.plots.covariates import save_covariate_figures
from unseen.project.job import job
from unseen.storage.covariate_files import save_covariate_tables
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    folder, survey = Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey)
    tables = covariate_tables(load_fit(folder, survey))
    save_covariate_tables(tables, folder)
    save_covariate_figures(tables, survey.simulated, folder / "figures")
    print(*tables.warnings, sep="\n")
