"""The tables, the figures and the report of a survey's answer, and of any analyses beside it."""

from typing import NamedTuple

from unseen.analysis.checks.cross_validation import compare_by_site
from unseen.analysis.checks.predictive import check_fit, checks_table
from unseen.core.files import write_csv, write_text
from unseen.options.classic import ClassicOptions
from unseen.options.derived import DerivedOptions
from unseen.options.plan import PlanOptions
from unseen.options.report import ReportOptions
from unseen.report.classical_folder import save_classical_results
from unseen.report.comparison_folder import save_comparison_report
from unseen.report.fit_folder import save_tables_and_figures
from unseen.report.html.chapters import survey_chapter
from unseen.report.html.page import Chapter, render_page
from unseen.report.html.survey import SurveyResults
from unseen.report.outputs import OUTPUTS
from unseen.report.plan_folder import save_plan_if_possible
from unseen.report.plots.checks import checks_plot
from unseen.report.plots.richness import richness_plot
from unseen.report.plots.style import save_figure
from unseen.storage.derived_files import load_derived


class Wanted(NamedTuple):
    """The options of the leading fit's tables, of its plan if one is wanted, and of the rest."""

    derived: DerivedOptions = DerivedOptions()
    planning: PlanOptions | None = PlanOptions()
    report: ReportOptions = ReportOptions()
    classical: ClassicOptions = ClassicOptions()


def save_description(results: SurveyResults, wanted: Wanted) -> tuple[Chapter, list[str]]:
    """Write a survey's tables, figures and report.

    Parameters
    ----------
    results
        The survey's results. The files go to its `folder`.
    wanted
        The options of the tables, the plan and the report.

    Returns
    -------
    chapter, notes
        The report's one chapter, and the notes on the answer's tables.
    """
    folder, fits, answer = results.folder, results.fits, results.answer
    notes = []
    if results.classical:
        save_classical_results(results.classical, fits, folder / "classical")
    if answer and (answer.fit or answer.comparison) and answer.singletons is not None:
        write_csv(answer.singletons, folder / "checks/singletons.csv")
    if answer and answer.comparison:
        save_comparison_report(answer.comparison, results.seasons_folder, wanted.report)
    if answer and answer.fit:
        notes = save_tables_and_figures(answer.fit, wanted.derived, folder)
    elif fits:
        OUTPUTS["derived"].save_figures(results.lead, load_derived(results.home), folder)
    if fits:
        save_figure(richness_plot(fits), folder / "richness")
        checks = {name: check_fit(fit) for name, fit in fits.items()}
        write_csv(checks_table(checks), folder / "checks/predictive.csv")
        write_csv(compare_by_site(fits), folder / "checks/cross_validation.csv")
        save_figure(
            checks_plot(checks, results.lead.survey.simulated), folder / "checks/predictive"
        )
    if fits and wanted.planning:
        save_plan_if_possible(results.lead, wanted.planning, folder / "planning")
    chapter = survey_chapter(results)
    write_text(render_page([chapter], wanted.report), folder / "report.html")
    return chapter, notes
