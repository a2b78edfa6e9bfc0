from unseen.analysis.comparison.checks import check_groups
from unseen.options.compare import CompareOptions
from unseen.options.read import ReadOptions
from unseen.project.job import job
from unseen.readers.groups import read_groups
from unseen.storage.groups_file import save_groups

with job(snakemake):
    given = snakemake.params
    options = ReadOptions.from_mapping(given.options)
    groups = read_groups(given.table, given.by, options, given.abundance)
    # The comparison would refuse them too, but only after Snakemake had removed its last results.
    check_groups(groups, CompareOptions(within=given.within))
    save_groups(groups, snakemake.output[0])
    totals = (f"{group.name}: {group.totals()}" for group in groups.members)
    print(*totals, *groups.warnings, sep="\n")
