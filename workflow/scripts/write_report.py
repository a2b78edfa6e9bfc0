import json
import sys
from pathlib import Path

from unseen.core.files import write_text
from unseen.core.words import counted, listed
from unseen.options.report import ProgrammeOptions
from unseen.project.job import job
from unseen.report.html.experiment import experiment_section
from unseen.report.html.page import Chapter, render_page
from unseen.report.programme import programme_table, save_programme

MOST_SHOWN = 30

with job(snakemake):
    page = Path(snakemake.output.page)
    stored = [json.loads(Path(file).read_bytes()) for file in snakemake.input.chapters]
    chapters = [Chapter(**about["chapter"]) for about in stored]
    options = ProgrammeOptions(**snakemake.params.options)
    table = programme_table([about["entry"] for about in stored], options.common_sites)
    opening, experiment = save_programme(table, page.parent), experiment_section(page.parent)
    write_text(render_page(chapters, options, opening, [experiment] if experiment else []), page)
    for chapter, about in zip(chapters[:MOST_SHOWN], stored, strict=False):
        warned = f" See {counted(chapter.warnings, 'warning')}." * bool(chapter.warnings)
        if about["withheld"]:
            warned += f" The report says why there is no result for {listed(about['withheld'])}."
        print(f"{chapter.name}{' (simulated)' * chapter.simulated}: {chapter.sentence}{warned}")
    print(
        f"The report{f' on all {len(chapters):,} surveys' * (len(chapters) > MOST_SHOWN)} is "
        f"{page}."
    )

# A run ends by showing this log, but a module has no say in how a run ends.
if snakemake.params.is_module:
    print(Path(snakemake.log[0]).read_text(encoding="utf-8"), file=sys.stderr)
