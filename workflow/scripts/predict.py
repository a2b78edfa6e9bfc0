from pathlib import Path

from unseen.options.predict import PredictOptions
from unseen.project.folders import job_folder
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.project.predicting import Predicting
from unseen.storage.loading import fit_in, load_result
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output):
    home = Path(snakemake.input.fit).parent
    fit = fit_in(load_result(home, load_survey(snakemake.input.survey)), home)
    predicting = Predicting(fit, PredictOptions(**snakemake.params.options))
    with job_folder(Path(snakemake.output[0]).parent, "predict").writing() as folder:
        predicting.write(folder)
    print(*predicting.files, *predicting.warnings, sep="\n")
