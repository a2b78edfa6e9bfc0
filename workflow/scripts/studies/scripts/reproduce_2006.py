from studies.papers.comparison import comparison_table
from studies.papers.dorazio_2006 import Community2006
from unseen.core.files import write_csv
from unseen.project.job import job
from unseen.report.plots.style import save_figure
from unseen.storage.survey_file import load_survey

with job(snakemake):
    output = snakemake.output
    both = [Community2006.fit(name, load_survey(file)) for name, file in snakemake.input.items()]
    numbers = (number for community in both for number in community.numbers())
    write_csv(comparison_table("dorazio-2006", numbers), output.comparison)
    figures = (figure for community in both for figure in community.figures())
    for figure, png, pdf in zip(figures, output.png, output.pdf, strict=True):
        save_figure(figure, png, pdf)
