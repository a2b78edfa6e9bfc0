import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.comparison.checks import check_groups
from unseen.options.compare import CompareOptions
from unseen.project.job import job
from unseen.project.rereading import note_reading, read_groups_into

with job() as snakemake:
    given, folder = snakemake.params, Path(snakemake.output[0]).parent
    groups = read_groups_into(folder, **given.reading)
    # The comparison would refuse them too, but only after Snakemake had removed its last results.
    check_groups(groups, CompareOptions(within=given.within))
    note_reading(folder, given.code)
    print(*(f"{own.name}: {own.totals()}" for own in groups.members), *groups.warnings, sep="\n")
