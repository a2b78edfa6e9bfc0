import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.options.plan import PlanOptions
from unseen.present.plan_folder import save_plan_if_possible
from unseen.project.job import job
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    fit = load_fit(Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey))
    options = PlanOptions.from_mapping(snakemake.params.options)
    save_plan_if_possible(fit, options, Path(snakemake.output.about).parent)
