"""A plan on disk: `designs.csv`, `plan.json` and its figure."""

from pathlib import Path

import pandas as pd

from unseen.analysis.planning.plan import COLUMNS, Plan, plan_survey
from unseen.core.coded_warnings import CodedWarning, warnings_json
from unseen.core.errors import InputError
from unseen.core.files import StrPath, write_csv, write_json
from unseen.engines.fit import Fit
from unseen.options.plan import PlanOptions
from unseen.report.plan_sentences import describe_plan
from unseen.report.plots.gallery import notice
from unseen.report.plots.planning import plan_plot
from unseen.report.plots.style import save_figure


def save_plan(plan: Plan, folder: StrPath) -> None:
    """Write designs.csv, plan.json and the figure of `plan` to `folder`."""
    write_csv(plan.designs, Path(folder, "designs.csv"))
    write_json(plan.as_json() | {"summary": describe_plan(plan)}, Path(folder, "plan.json"))
    save_figure(plan_plot(plan), Path(folder, "plan"))


def save_plan_if_possible(fit: Fit, options: PlanOptions, folder: StrPath) -> None:
    """A fit that allows no plan leaves the same files, which say why."""
    try:
        plan = plan_survey(fit, options)
    except InputError as error:
        problem = CodedWarning("no-plan", f"There is no plan. {error.problem}")
        write_csv(pd.DataFrame(columns=COLUMNS), Path(folder, "designs.csv"))
        write_json({"plan": None, **warnings_json([problem])}, Path(folder, "plan.json"))
        save_figure(notice(problem, fit.survey.simulated), Path(folder, "plan"))
    else:
        save_plan(plan, folder)
