from unseen.files import write_csv
from unseen.job import job
from unseen.papers.comparison import comparison_table
from unseen.papers.dorazio_2006 import Community2006
from unseen.plots.style import save_figure
from unseen.survey_file import load_survey

with job() as snakemake:
    output = snakemake.output
    both = [Community2006.fit(name, load_survey(file)) for name, file in snakemake.input.items()]
    numbers = (number for community in both for number in community.numbers())
    write_csv(comparison_table("dorazio-2006", numbers), output.comparison)
    figures = (figure for community in both for figure in community.figures())
    for figure, png, pdf in zip(figures, output.png, output.pdf, strict=True):
        save_figure(figure, png, pdf)
