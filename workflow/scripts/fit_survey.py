import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.analysis.fitting import fit_survey
from unseen.options.fit import FitOptions
from unseen.project.job import job
from unseen.storage.fit_file import save_fit
from unseen.storage.survey_file import load_survey

with job() as snakemake:
    options = FitOptions.from_mapping(snakemake.params.options)
    fit = fit_survey(load_survey(snakemake.input.survey), options)
    save_fit(fit, Path(snakemake.output.fit).parent)
    print(fit.estimates["richness"], fit.diagnostics, *fit.warnings, sep="\n")
