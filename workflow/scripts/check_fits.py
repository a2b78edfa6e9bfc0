import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.checks.leave_one_out import compare_by_species
from unseen.analysis.checks.predictive import check_fit, checks_table
from unseen.core.files import write_csv
from unseen.present.plots.checks import checks_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    survey = load_survey(snakemake.input.survey)
    folders = [Path(file).parent for file in snakemake.input.fits]
    fits = {folder.name: load_fit(folder, survey) for folder in folders}
    checks = {name: check_fit(fit) for name, fit in fits.items()}
    write_csv(checks_table(checks), snakemake.output.table)
    write_csv(compare_by_species(fits), snakemake.output.comparison)
    save_figure(checks_plot(checks, survey.simulated), snakemake.output.plot, snakemake.output.pdf)
