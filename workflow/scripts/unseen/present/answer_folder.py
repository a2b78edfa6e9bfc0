"""All that `unseen estimate --out` writes: a fit's folder, further sections and the report."""

from pathlib import Path

from unseen.analysis.answer import Answer
from unseen.analysis.checks.predictive import check_fit, checks_table
from unseen.core.estimate import estimates_table
from unseen.core.files import StrPath, write_csv, write_json, write_text
from unseen.options.derived import DerivedOptions
from unseen.options.plan import PlanOptions
from unseen.present.answer_sentences import answer_headline, only_bounds
from unseen.present.classical_folder import save_classical_results
from unseen.present.comparison_folder import save_comparison_results
from unseen.present.fit_folder import save_results
from unseen.present.plan_folder import save_plan_if_possible
from unseen.present.plots.checks import checks_plot
from unseen.present.plots.style import save_figure
from unseen.present.report.classical import section_of_estimates
from unseen.present.report.page import Chapter, render_page, survey_chapter
from unseen.present.report.sections import Items, Picture, Section
from unseen.present.report.survey import Lead, SurveyResults
from unseen.storage.fit_file import save_fit
from unseen.storage.survey_file import save_survey


def save_answer(answer: Answer, folder: StrPath) -> Path:
    """Write the results, and return the report's path."""
    folder, fit, counts = Path(folder), answer.fit, answer.classical.counts
    fits = {fit.options.model: fit} if fit else {}
    save_classical_results(answer.classical, fits, folder / "classical")
    if fit:
        save_survey(fit.survey, folder / "detections.nc", {})
        answer.fit_sites()
        save_results(fit, DerivedOptions(), folder, answer.second_fit)
        if answer.second_fit:
            save_fit(answer.second_fit, folder / "site-effects")
        if answer.comparison:
            save_comparison_results(answer.comparison, folder / "groups")
        checks = dict.fromkeys(fits, check_fit(fit))
        write_csv(checks_table(checks), folder / "checks/predictive.csv")
        save_figure(checks_plot(checks, counts.simulated), folder / "checks/predictive")
        save_plan_if_possible(fit, PlanOptions(), folder / "planning")
        results = SurveyResults(
            counts.source, folder, fits, dict.fromkeys(fits, folder), "", answer.second_fit
        )
        chapter = survey_chapter(results, bool(answer.comparison), answer.met)
    else:
        write_csv(estimates_table(answer.estimates), folder / "summary.csv")
        lead = Lead(f"{answer_headline(answer)}.", only_bounds(answer))
        section = section_of_estimates(answer.classical, folder / "classical", answer.warnings)
        picture = next(own for own in section.blocks if isinstance(own, Picture))
        others = Section(section.title, [own for own in section.blocks if own is not picture])
        notes = [Items(answer.notes)] * bool(answer.notes)
        chapter = Chapter.of(
            (counts.source, counts.simulated, lead, picture), answer.warnings, notes, [others]
        )
    write_json(answer.as_json(), folder / "answer.json")
    write_text(render_page([chapter]), folder / "report.html")
    return folder / "report.html"
