from pathlib import Path

from unseen.files import write_csv
from unseen.fit_file import load_fit
from unseen.job import job
from unseen.plots.richness import richness_plot
from unseen.plots.style import save_figure
from unseen.survey_file import load_survey
from unseen.tables import compare_fits

with job() as snakemake:
    survey = load_survey(snakemake.input.survey)
    folders = [Path(file).parent for file in snakemake.input.fits]
    fits = {folder.name: load_fit(folder, survey) for folder in folders}
    write_csv(compare_fits(fits), snakemake.output.table)
    save_figure(richness_plot(fits), snakemake.output.plot)
