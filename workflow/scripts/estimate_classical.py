import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.classical.analysis import estimate_classical
from unseen.options.classic import ClassicOptions
from unseen.present.plots.classical import diversity_plot, rarefaction_plot
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.classical_files import save_classical
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    options = ClassicOptions.from_mapping(snakemake.params.options)
    result = estimate_classical(load_survey(snakemake.input.survey), options, everything=True)
    save_classical(result, Path(snakemake.output.summary).parent)
    save_figure(rarefaction_plot(result), snakemake.output.plot, snakemake.output.pdf)
    save_figure(diversity_plot(result), *snakemake.output.diversity)
    print(*result.warnings, sep="\n")
