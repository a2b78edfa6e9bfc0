import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.side_by_side import compare_fits
from unseen.core.files import write_csv
from unseen.present.plots.richness import richness_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    survey = load_survey(snakemake.input.survey)
    folders = [Path(file).parent for file in snakemake.input.fits]
    fits = {folder.name: load_fit(folder, survey) for folder in folders}
    write_csv(compare_fits(fits), snakemake.output.table)
    save_figure(richness_plot(fits), snakemake.output.plot)
