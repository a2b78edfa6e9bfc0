from pathlib import Path

from unseen.fit_file import save_fit
from unseen.inference.fitting import fit_survey
from unseen.job import job
from unseen.options.fit import FitOptions
from unseen.survey_file import load_survey

with job() as snakemake:
    options = FitOptions.from_mapping(snakemake.params.options)
    fit = fit_survey(load_survey(snakemake.input.survey), options)
    save_fit(fit, Path(snakemake.output.fit).parent)
    print(fit.estimates["richness"], fit.diagnostics, *fit.warnings, sep="\n")
