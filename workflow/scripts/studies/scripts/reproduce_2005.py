import pandas as pd

from studies.papers.comparison import comparison_table
from studies.papers.dorazio_royle_2005 import Paper2005, experiment_numbers
from unseen.core.files import write_csv
from unseen.options.experiment import ExperimentOptions
from unseen.project.job import job
from unseen.report.plots.style import save_figure
from unseen.storage.survey_file import load_survey

with job(snakemake):
    given, output = snakemake.input, snakemake.output
    paper = Paper2005.fit(load_survey(given.birds))
    experiment = ExperimentOptions.from_mapping(snakemake.params.experiment)
    numbers = [*paper.numbers(), *experiment_numbers(pd.read_csv(given.summary), experiment)]
    write_csv(paper.table_1(), output.table)
    write_csv(comparison_table("dorazio-royle-2005", numbers), output.comparison)
    figures = paper.figures(pd.read_csv(given.replicates))
    for figure, png, pdf in zip(figures, output.png, output.pdf, strict=True):
        save_figure(figure, png, pdf)
