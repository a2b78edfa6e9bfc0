from pathlib import Path

from unseen.options.derived import DerivedOptions
from unseen.project.job import job
from unseen.project.placeholders import or_placeholders
from unseen.report.outputs import OUTPUTS
from unseen.report.plots.gallery import save_notice
from unseen.storage.fit_file import load_fit
from unseen.storage.survey_file import load_survey

with job(snakemake), or_placeholders(snakemake.output, save_notice):
    folder = Path(snakemake.input.fit).parent
    fit = load_fit(folder, load_survey(snakemake.input.survey))
    print(*OUTPUTS[snakemake.params.topic].save(fit, DerivedOptions(), folder), sep="\n")
