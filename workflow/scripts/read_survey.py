from pathlib import Path

from unseen.core.files import write_csv
from unseen.core.questions import stop_at_questions
from unseen.options.classic import ClassicOptions
from unseen.options.read import ReadOptions
from unseen.project.download import verify
from unseen.project.job import job
from unseen.readers.anything import read_anything_with_log
from unseen.storage.survey_file import save_data

with job(snakemake):
    given, options = snakemake.params, ReadOptions.from_mapping(snakemake.params.options)
    if given.sha256:
        verify(given.table, given.sha256)
    data, log = read_anything_with_log(given.table, options, ClassicOptions(**given.counts))
    stop_at_questions(data.warnings)
    save_data(data, snakemake.output.survey, options.changed())
    write_csv(log.left_out(), snakemake.output.left_out)
    key_file = Path(snakemake.output.survey).with_name("site_key.csv")
    key_file.unlink(missing_ok=True)
    if (key := getattr(data, "site_key", None)) is not None:
        write_csv(key, key_file)
    print(data.totals(), *data.notes, *data.warnings, sep="\n")
