from pathlib import Path

from unseen.core.files import write_bytes
from unseen.core.survey import Survey
from unseen.model.used_columns import without_unused
from unseen.project.analyses import Incomplete
from unseen.project.folders import job_folder
from unseen.project.job import job
from unseen.storage.survey_file import load_data, save_data

with job(snakemake):
    data, read = load_data(snakemake.input.survey), Path(snakemake.input.survey).parent
    if isinstance(data, Survey):
        data = without_unused(data, (Incomplete(**fit) for fit in snakemake.params.fits))
    with job_folder(Path(snakemake.output.survey).parent, "keep").writing() as folder:
        save_data(data, folder / "detections.nc", snakemake.params.reading)
        for table in read.glob("*.csv"):
            write_bytes(table.read_bytes(), folder / table.name)
