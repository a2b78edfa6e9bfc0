from pathlib import Path

from unseen.core.files import write_text
from unseen.present.report.page import report_page
from unseen.project.job import job

with job() as snakemake:
    page = Path(snakemake.output[0])
    given = snakemake.params
    write_text(report_page(page.parent, given.analyses, given.compared), page)
