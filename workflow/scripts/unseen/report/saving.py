"""The folder of each kind of result, as `--out` and `unseen.save` write it."""

from pathlib import Path
from typing import Any

import pandas as pd

from unseen.analysis.answer import Answer
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.planning.plan import Plan
from unseen.classical.analysis import estimate_classical
from unseen.core.counts import Counts
from unseen.core.errors import InputError
from unseen.core.files import write_csv, write_json
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.report import contents
from unseen.report.answer_folder import Wanted, save_description
from unseen.report.comparison_folder import save_comparison_report
from unseen.report.html.survey import SurveyResults
from unseen.report.plan_folder import save_plan
from unseen.report.unrecorded import unrecorded_results
from unseen.storage.answer_files import save_with_survey
from unseen.storage.comparison_files import save_comparison
from unseen.storage.fit_file import save_fit
from unseen.storage.folder import ResultFolder, Run
from unseen.storage.loading import FIT_OF_PLAN, MODELLED, fit_in
from unseen.storage.survey_file import SURVEY_FILE, save_data, save_used


def save_result(result: object, path: Path, wanted: Wanted) -> None:
    """Write any `result` to the user's folder at `path`, with the tables and report `wanted`."""
    command, names, data, model = _identity(result)
    run = Run(command, getattr(data, "fingerprint", ""), contents.described(model))
    target = ResultFolder(path, run, (), unrecorded_results)
    if command in ("check", "classic") and any((path / name).exists() for name in MODELLED):
        raise InputError("This folder holds a model's result. Give another.", path)
    target.claim(names)
    with target.writing() as folder:
        write_result(result, folder, wanted)


def _identity(result: object) -> tuple[str, list[str], object, object]:
    """The command that makes such a result, the names of its files, its data and its model."""
    match result:
        case Answer(fit=fit):
            chosen = fit.options if fit else result.comparison
            return "estimate", contents.of_answer(chosen), result.data, fit and fit.options
        case Comparison():
            return "compare", contents.COMPARISON, None, None
        case Plan(fit=fit):
            return "plan", contents.of_plan(), fit.survey, fit.options
        case Survey() | Counts():
            return "check", [SURVEY_FILE], result, None
        case pd.DataFrame() if result.index.name == "quantity" and "default" in result:
            return "classic", ["classical.json", "summary.csv"], None, None
        case pd.DataFrame() | dict():
            raise InputError("Save one result at a time. A table has its own method, to_csv.")
    fit = fit_in(result)
    return "fit", contents.of_fit(fit.options), fit.survey, fit.options


def write_result(result: Any, folder: Path, wanted: Wanted) -> list[str]:
    """Fill an empty `folder` with a `result` as `wanted`, and return the notes on its tables."""
    match result:
        case Answer():
            save_with_survey(result, folder)
            classical = estimate_classical(
                result.classical.counts, wanted.classical, everything=True
            )
            return save_description(SurveyResults.of(result, folder, classical), wanted)[1]
        case Fit():
            results = SurveyResults.of(Answer.of(result.survey, result), folder, None)
            notes = save_description(results, wanted._replace(planning=None))[1]
            _write_fit(result, folder)
            return notes
        case Comparison():
            save_comparison(result, folder)
            save_comparison_report(result, folder, wanted.report)
        case Plan():
            save_plan(result, folder)
            _write_fit(result.fit, folder / FIT_OF_PLAN)
        case pd.DataFrame():
            write_csv(result.reset_index(), folder / "summary.csv")
            write_json({"options": {"all": True}}, folder / "classical.json")
        case _:
            save_data(result, folder / SURVEY_FILE, {})
    return []


def _write_fit(fit: Fit, folder: Path) -> None:
    save_used(fit.survey, [fit.options], folder)
    save_fit(fit, folder)
