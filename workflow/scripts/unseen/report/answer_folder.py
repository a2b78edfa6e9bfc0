"""The tables, the figures and the report of a survey's answer, and of any analyses beside it."""

from typing import NamedTuple

from unseen.analysis.checks.cross_validation import compare_by_site
from unseen.analysis.checks.predictive import check_fit, checks_table
from unseen.core.files import write_csv, write_text
from unseen.options.derived import DerivedOptions
from unseen.options.plan import PlanOptions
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
    """The options of the leading fit's tables and of its plan."""

    derived: DerivedOptions = DerivedOptions()
    planning: PlanOptions = PlanOptions()


def save_description(results: SurveyResults, wanted: Wanted) -> Chapter:
    """Write a survey's tables, figures and report.

    Parameters
    ----------
    results
        The survey's results. The files go to its `folder`.
    wanted
        The options of the tables and of the plan.

    Returns
    -------
    Chapter
        The report's one chapter.
    """
    folder, fits, answer = results.folder, results.fits, results.answer
    save_classical_results(results.classical, fits, folder / "classical")
    if answer and answer.comparison:
        save_comparison_report(answer.comparison, results.seasons_folder)
    if answer and answer.fit:
        save_tables_and_figures(answer.fit, wanted.derived, folder)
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
        save_plan_if_possible(results.lead, wanted.planning, folder / "planning")
    chapter = survey_chapter(results)
    write_text(render_page([chapter]), folder / "report.html")
    return chapter
