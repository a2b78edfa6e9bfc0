import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.core.errors import InputError
from unseen.project.download import verify
from unseen.project.job import job
from unseen.project.rereading import note_reading, read_into

with job() as snakemake:
    given, folder = snakemake.params, Path(snakemake.output.survey).parent
    if given.sha256:
        verify(given.table, given.sha256)
    survey = read_into(folder, given.table, given.options)
    note_reading(folder, given.code)
    # The fits would refuse it too, but only after Snakemake had removed their earlier results.
    if given.needs_repeats and survey.visits.max() < 2:
        raise InputError(
            "Every site had one visit, so absent species can't be told from missed ones. Use "
            "`unseen classic`, or give this survey only the analyses averaged and logistic-normal.",
            survey.source,
        )
    print(survey.totals(), *survey.notes, *survey.warnings, sep="\n")
