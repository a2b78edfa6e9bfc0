from pathlib import Path

from unseen.present.fit_folder import save_covariates, save_seasons, save_site_effects
from unseen.present.plots.gallery import save_notice
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output, save_notice):
    folder = Path(snakemake.input.fit).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    match snakemake.params.topic:
        case "covariates":
            print(*save_covariates(fit, folder), sep="\n")
        case "site_effects":
            save_site_effects(fit, folder)
        case "seasons":
            save_seasons(fit, folder)
