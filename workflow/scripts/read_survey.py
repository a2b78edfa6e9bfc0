from unseen.errors import InputError
from unseen.files import write_csv
from unseen.job import job
from unseen.options.read import ReadOptions
from unseen.project.download import verify
from unseen.readers.read import read_with_ledger
from unseen.survey_file import save_survey

with job() as snakemake:
    if snakemake.params.sha256:
        verify(snakemake.params.table, snakemake.params.sha256)
    options = ReadOptions.from_mapping(snakemake.params.options)
    survey, ledger = read_with_ledger(snakemake.params.table, options)
    # The fits would refuse it too, but only after Snakemake had removed their earlier results.
    if snakemake.params.needs_repeats and survey.visits.max() < 2:
        raise InputError(
            "Every site had one visit, so absent species can't be told from missed ones. Use "
            "`unseen classic`, or give this survey only the analysis logistic-normal.",
            survey.source,
        )
    save_survey(survey, snakemake.output.survey, options)
    write_csv(ledger.left_out(), snakemake.output.left_out)
    print(survey.totals(), *survey.notes, *survey.warnings, sep="\n")
