"""The tables, the figures and the report of a survey's answer, and of any analyses beside it."""

from typing import NamedTuple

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
from unseen.report.plan_folder import save_plan_if_possible
from unseen.report.plots.checks import checks_plot
from unseen.report.plots.gallery import fit_figures
from unseen.report.plots.richness import richness_plot
from unseen.report.plots.style import save_figure
from unseen.storage.derived_files import load_derived


class Wanted(NamedTuple):
    derived: DerivedOptions = DerivedOptions()
    planning: PlanOptions = PlanOptions()


def save_description(results: SurveyResults, wanted: Wanted) -> Chapter:
    """Write them to `results.folder`, and return the report's one chapter."""
    folder, fits, answer = results.folder, results.fits, results.answer
    save_classical_results(results.classical, fits, folder / "classical")
    if answer and answer.comparison:
        save_comparison_report(answer.comparison, results.seasons_folder)
    if answer and answer.fit:
        save_tables_and_figures(answer.fit, wanted.derived, folder)
    elif fits:
        for name, figure in fit_figures(results.lead, load_derived(results.home)):
            save_figure(figure, folder / "figures" / name)
    if fits:
        save_figure(richness_plot(fits), folder / "richness")
        checks = {name: check_fit(fit) for name, fit in fits.items()}
        write_csv(checks_table(checks), folder / "checks/predictive.csv")
        plot = checks_plot(checks, results.lead.survey.simulated)
        save_figure(plot, folder / "checks/predictive")
        save_plan_if_possible(results.lead, wanted.planning, folder / "planning")
    chapter = survey_chapter(results)
    write_text(render_page([chapter]), folder / "report.html")
    return chapter
