import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.present.comparison_folder import save_comparison_figures
from unseen.present.plots.gallery import save_notice
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.comparison_files import load_comparison

with job() as snakemake, or_placeholders(snakemake.output, save_notice):
    folder = Path(snakemake.input[0]).parent
    save_comparison_figures(load_comparison(folder), folder)
