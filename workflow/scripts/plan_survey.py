from pathlib import Path

from unseen.fit_file import load_fit
from unseen.job import job
from unseen.options.plan import PlanOptions
from unseen.planning.saving import save_plan_if_possible
from unseen.survey_file import load_survey

with job() as snakemake:
    fit = load_fit(Path(snakemake.input.fit).parent, load_survey(snakemake.input.survey))
    options = PlanOptions.from_mapping(snakemake.params.options)
    save_plan_if_possible(fit, options, Path(snakemake.output.about).parent)
