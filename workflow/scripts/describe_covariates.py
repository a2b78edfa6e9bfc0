from pathlib import Path

from unseen.covariates.tables import covariate_tables, save_covariate_tables
from unseen.fit_file import load_fit
from unseen.job import job
from unseen.plots.covariates import save_covariate_figures
from unseen.survey_file import load_survey

with job() as snakemake:
    folder, survey = Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey)
    tables = covariate_tables(load_fit(folder, survey))
    save_covariate_tables(tables, folder)
    save_covariate_figures(tables, survey.simulated, folder / "figures")
    print(*tables.warnings, sep="\n")
