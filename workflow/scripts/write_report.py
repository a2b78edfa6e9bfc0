from pathlib import Path

from unseen.files import write_text
from unseen.job import job
from unseen.report.page import report_page

with job() as snakemake:
    page = Path(snakemake.output[0])
    write_text(report_page(page.parent, snakemake.params.analyses), page)
