from pathlib import Path

from unseen.analysis.comparison.compare import checked_comparison
from unseen.options.compare import CompareOptions
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.report.comparison_folder import save_comparison_figures
from unseen.report.plots.gallery import save_notice
from unseen.storage.comparison_files import save_comparison
from unseen.storage.groups_file import load_groups

with job(snakemake), or_placeholders(snakemake.output, save_notice):
    options = CompareOptions.from_mapping(snakemake.params.options)
    comparison = checked_comparison(load_groups(snakemake.input[0]), options)
    folder = Path(snakemake.output.stored).parent
    save_comparison(comparison, folder)
    save_comparison_figures(comparison, folder)
    print(comparison.diagnostics, *comparison.warnings, sep="\n")
