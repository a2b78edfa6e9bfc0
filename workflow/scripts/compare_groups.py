import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.comparison.compare import compare_groups
from unseen.options.compare import CompareOptions
from unseen.project.job import job
from unseen.storage.comparison_files import save_comparison
from unseen.storage.groups_file import load_groups

with job() as snakemake:
    options = CompareOptions.from_mapping(snakemake.params.options)
    found = compare_groups(load_groups(snakemake.input[0]), options)
    save_comparison(found, Path(snakemake.output.stored).parent)
    print(found.diagnostics, *found.warnings, sep="\n")
