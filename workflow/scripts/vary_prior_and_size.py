import unseen.project.handover  # noqa: F401

from unseen.analysis.sensitivity import sensitivity_table
from unseen.core.errors import InputError
from unseen.core.files import write_csv
from unseen.options.fit import FitOptions
from unseen.project.job import job
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    if not snakemake.params.finite:
        problem = "This needs a region. Give the survey quadrats and an analysis of model finite."
        raise InputError(problem, snakemake.output.table)
    table = sensitivity_table(
        load_survey(snakemake.input.survey),
        FitOptions.from_mapping(snakemake.params.finite),
        map(FitOptions.from_mapping, snakemake.params.beliefs),
    )
    write_csv(table, snakemake.output.table)
