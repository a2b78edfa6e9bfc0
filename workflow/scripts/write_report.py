import unseen.project.handover  # noqa: F401

from pathlib import Path

from unseen.core.files import write_text
from unseen.core.words import counted
from unseen.present.report.page import project_page, survey_chapters
from unseen.project.job import job

MOST_SHOWN = 30

with job() as snakemake:
    page, given = Path(snakemake.output[0]), snakemake.params
    chapters = survey_chapters(page.parent, given.analyses, given.compared)
    write_text(project_page(page.parent, chapters), page)
    # A run ends by showing this log.
    for own in chapters[:MOST_SHOWN]:
        warned = f" See {counted(own.warnings, 'warning')}." * bool(own.warnings)
        print(f"{own.name}{' (simulated)' * own.simulated}: {own.answer.sentence}{warned}")
    print(
        f"The report{f' on all {len(chapters):,} surveys' * (len(chapters) > MOST_SHOWN)} is "
        f"{page}."
    )
