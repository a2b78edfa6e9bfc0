from unseen.analysis.choice import choose_one_model
from unseen.analysis.sensitivity import sensitivity_table
from unseen.core.errors import InputError
from unseen.core.files import write_csv
from unseen.options.fit import FitOptions
from unseen.project.choosing import choose_with_shared
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.report.plots.gallery import save_notice
from unseen.report.plots.sensitivity import sensitivity_plot
from unseen.report.plots.style import save_figure
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output, save_notice):
    if not snakemake.params.finite:
        problem = "This needs a region. Give the survey quadrats and an analysis of model finite."
        raise InputError(problem, snakemake.output.table)
    given, survey = snakemake.params, load_survey(snakemake.input.survey)
    survey, finite = choose_with_shared(choose_one_model, survey, given.finite, given.shared)
    table = sensitivity_table(survey, finite, map(FitOptions.from_mapping, given.beliefs))
    write_csv(table, snakemake.output.table)
    save_figure(sensitivity_plot(table), snakemake.output.plot)
