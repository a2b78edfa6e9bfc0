from pathlib import Path

from unseen.analysis.checks.leave_one_out import compare_by_species
from unseen.analysis.side_by_side import compare_fits
from unseen.core.errors import UnsuitableModel
from unseen.core.files import write_csv, write_json
from unseen.options.classic import ClassicOptions
from unseen.options.derived import DerivedOptions
from unseen.options.plan import PlanOptions
from unseen.options.report import ReportOptions
from unseen.project.folders import job_folder
from unseen.project.job import FAILURE, job
from unseen.project.placeholders import write_placeholders
from unseen.report.answer_folder import Wanted, save_description
from unseen.report.html.loading import load_results
from unseen.report.html.survey import THE_ANSWER
from unseen.report.plots.gallery import save_notice
from unseen.report.programme_entry import programme_entry
from unseen.storage.survey_file import load_data

with job(snakemake):
    given, home = snakemake.params, Path(snakemake.input.answer).parent
    data, classical = load_data(snakemake.input.survey), ClassicOptions(**given.classical)
    wanted = Wanted(
        DerivedOptions(**given.derived),
        PlanOptions(**given.planning),
        ReportOptions(**given.report),
    )
    with job_folder(home, "description", given.taken).writing() as folder:
        results = load_results(home, folder, data, classical, given.analyses, given.further)
        if results.analyses:
            write_csv(compare_fits(results.analyses), folder / "models.csv")
            write_csv(compare_by_species(results.analyses), folder / "checks/leave_one_out.csv")
        chapter, _ = save_description(results, wanted)
        entry = programme_entry(results, chapter.warnings)
        declared = (
            Path(output) for output in snakemake.output if output != snakemake.output.chapter
        )
        expected = [folder / file.relative_to(home) for file in declared]
        nothing = UnsuitableModel("No model was fitted that gives this. See report.html.")
        write_placeholders((file for file in expected if not file.exists()), nothing, save_notice)
    stored = {"chapter": chapter._asdict(), "withheld": list(results.withheld), "entry": entry}
    write_json(stored, snakemake.output.chapter)
    if not (results.answer or results.analyses):
        print(f"{FAILURE}{data.source}: {results.withheld[THE_ANSWER]}")
