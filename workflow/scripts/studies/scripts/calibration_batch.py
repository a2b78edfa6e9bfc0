from studies.validation.calibration import calibrate
from studies.validation.study import replicates_in
from unseen.core.files import write_csv
from unseen.options.validation import CalibrationOptions
from unseen.project.job import job

with job(snakemake):
    options = CalibrationOptions.from_mapping(snakemake.params.options)
    write_csv(calibrate(options, replicates_in(snakemake.wildcards.batch)), snakemake.output[0])
