import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.side_by_side import beside_models
from unseen.classical.analysis import estimate_classical
from unseen.core.files import write_csv
from unseen.options.classic import ClassicOptions
from unseen.present.plots.classical import estimates_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    survey = load_survey(snakemake.input.survey)
    result = estimate_classical(survey, ClassicOptions.from_mapping(snakemake.params.options))
    folders = [Path(file).parent for file in snakemake.input.fits]
    table = beside_models(result, {folder.name: load_fit(folder, survey) for folder in folders})
    write_csv(table, snakemake.output.table)
    save_figure(estimates_plot(result, table), snakemake.output.plot, snakemake.output.pdf)
