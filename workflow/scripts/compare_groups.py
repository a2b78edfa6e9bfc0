import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.comparison.compare import checked_comparison
from unseen.options.compare import CompareOptions
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.comparison_files import save_comparison
from unseen.storage.groups_file import load_groups

with job() as snakemake, or_placeholders(snakemake.output):
    options = CompareOptions.from_mapping(snakemake.params.options)
    found = checked_comparison(load_groups(snakemake.input[0]), options)
    save_comparison(found, Path(snakemake.output.stored).parent)
    print(found.diagnostics, *found.warnings, sep="\n")
