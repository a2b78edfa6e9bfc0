from pathlib import Path

from unseen.options.derived import DerivedOptions
from unseen.project.folders import job_folder
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.report.outputs import OUTPUTS
from unseen.report.plots.gallery import save_notice
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output, save_notice):
    home, topic = Path(snakemake.input.fit).parent, snakemake.params.topic
    fit = load_fit(home, load_survey(snakemake.input.survey))
    with job_folder(home, topic).writing() as folder:
        print(*OUTPUTS[topic].save(fit, DerivedOptions(), folder)[1], sep="\n")
