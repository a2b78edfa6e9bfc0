import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.plots.comparison import COMPARISON_PLOTS
from unseen.present.plots.style import save_figure
from unseen.project.job import job
from unseen.storage.comparison_files import load_comparison

with job() as snakemake:
    folder = Path(snakemake.input[0]).parent
    found = load_comparison(folder)
    for name, plot in COMPARISON_PLOTS.items():
        save_figure(plot(found), folder / name)
