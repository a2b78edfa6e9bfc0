from pathlib import Path

from unseen.classical.analysis import estimate_classical
from unseen.classical.comparison import beside_models
from unseen.files import write_csv
from unseen.fit_file import load_fit
from unseen.job import job
from unseen.options.classic import ClassicOptions
from unseen.plots.classical import estimates_plot
from unseen.plots.style import save_figure
from unseen.survey_file import load_survey

with job() as snakemake:
    survey = load_survey(snakemake.input.survey)
    result = estimate_classical(survey, ClassicOptions.from_mapping(snakemake.params.options))
    folders = [Path(file).parent for file in snakemake.input.fits]
    table = beside_models(result, {folder.name: load_fit(folder, survey) for folder in folders})
    write_csv(table, snakemake.output.table)
    save_figure(estimates_plot(result, table), snakemake.output.plot, snakemake.output.pdf)
