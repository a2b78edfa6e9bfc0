import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.fit_folder import save_seasons, save_site_effects
from unseen.present.plots.gallery import save_notice
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake, or_placeholders(snakemake.output, save_notice):
    folder = Path(snakemake.input.fit).parent
    save = {"site": save_site_effects, "season": save_seasons}[snakemake.params.unit]
    save(load_fit(folder, load_survey(snakemake.input.survey)), folder)
