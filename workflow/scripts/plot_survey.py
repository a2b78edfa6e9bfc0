import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.plots.gallery import fit_figures
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.derived_files import load_derived
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    folder = Path(snakemake.input.derived[0]).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    for name, figure in fit_figures(fit, load_derived(folder)):
        save_figure(figure, Path(snakemake.output.png[0]).with_name(name))
