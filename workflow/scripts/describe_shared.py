import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.shared_folder import save_seasons, save_site_effects
from unseen.project.job import job
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    folder = Path(snakemake.input.fit).parent
    save = {"site": save_site_effects, "season": save_seasons}[snakemake.params.unit]
    save(load_fit(folder, load_survey(snakemake.input.survey)), folder)
