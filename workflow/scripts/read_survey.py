import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.project.download import verify
from unseen.project.job import job
from unseen.project.rereading import note_reading, read_into

with job() as snakemake:
    given, folder = snakemake.params, Path(snakemake.output.survey).parent
    if given.sha256:
        verify(given.table, given.sha256)
    survey = read_into(folder, given.table, given.options, given.counts)
    note_reading(folder, given.code)
    print(survey.totals(), *survey.notes, *survey.warnings, sep="\n")
