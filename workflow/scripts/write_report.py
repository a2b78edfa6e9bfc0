import json
import sys
from pathlib import Path

from unseen.core.files import write_text
from unseen.core.words import counted, listed
from unseen.present.report.experiment import experiment_section
from unseen.present.report.page import Chapter, render_page
from unseen.project.job import job

MOST_SHOWN = 30

with job(snakemake):
    page = Path(snakemake.output[0])
    stored = [json.loads(Path(file).read_bytes()) for file in snakemake.input.chapters]
    chapters = [Chapter(**own["chapter"]) for own in stored]
    write_text(render_page(chapters, [*filter(None, [experiment_section(page.parent)])]), page)
    for own, about in zip(chapters[:MOST_SHOWN], stored, strict=False):
        warned = f" See {counted(own.warnings, 'warning')}." * bool(own.warnings)
        if about["withheld"]:
            warned += f" The report says why there is no result for {listed(about['withheld'])}."
        print(f"{own.name}{' (simulated)' * own.simulated}: {own.sentence}{warned}")
    print(
        f"The report{f' on all {len(chapters):,} surveys' * (len(chapters) > MOST_SHOWN)} is "
        f"{page}."
    )

# A run ends by showing this log, but a module has no say in how a run ends.
if snakemake.params.is_module:
    print(Path(snakemake.log[0]).read_text(encoding="utf-8"), file=sys.stderr)
