from pathlib import Path

from unseen.analysis.answer import choose_answer, find_answer
from unseen.options.fit import FitOptions
from unseen.project.choosing import choose_with_shared
from unseen.project.folders import job_folder
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.storage.answer_files import save_answer
from unseen.storage.survey_file import load_data

with job(snakemake):
    given, home = snakemake.params, Path(snakemake.output.answer).parent
    with (
        job_folder(home, "answer", given.taken).writing() as folder,
        or_placeholders(folder / Path(file).name for file in snakemake.output),
    ):
        data = load_data(snakemake.input.survey)
        data, chosen = choose_with_shared(choose_answer, data, given.options, given.shared)
        # A `within` that is meant for every survey counts sites, and not individuals.
        keys = ("seed",) if "within" in given.shared else ("seed", "within")
        of_counts = {key: value for key, value in given.options.items() if key in keys}
        answer = find_answer(data, chosen, FitOptions.from_mapping(of_counts))
        save_answer(answer, folder, given.taken)
        print(answer, *answer.warnings, sep="\n")
