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
    save_survey(survey, snakemake.output.survey, options)
    write_csv(ledger.left_out(), snakemake.output.left_out)
    print(survey.totals(), *survey.notes, *survey.warnings, sep="\n")
