"""Whatever result a folder holds, from `--out` or the workflow of any release."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from unseen.analysis.answer import Answer
from unseen.analysis.comparison.comparison import Comparison
from unseen.analysis.planning.plan import Plan
from unseen.core.coded_warnings import CodedWarning, warnings_from
from unseen.core.counts import Counts
from unseen.core.errors import WITHHELD, InputError
from unseen.core.estimate import Estimate
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.options.plan import PlanOptions
from unseen.storage.answer_files import load_answer
from unseen.storage.comparison_files import load_comparison
from unseen.storage.derived_files import read_csv, read_table
from unseen.storage.fit_file import load_fit
from unseen.storage.netcdf import check_version
from unseen.storage.survey_file import SURVEY_FILE, load_data
from unseen.storage.withheld import read_result

FIT_OF_PLAN = "plan-fit"
MODELLED = ("answer.json", "fit.json", "comparison.json", "plan.json")
_RECORDS = (*MODELLED, "classical.json")


@dataclass(frozen=True, eq=False)
class StoredResult:
    """What an earlier release wrote without its survey or its draws: the numbers and the tables.

    Keys of its JSON result, such as `diagnostics`, `lead` or `cheapest`, are attributes too.
    """

    folder: Path
    record: Mapping[str, Any]

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: Estimate(**each) for name, each in self.record["estimates"].items()}

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        return warnings_from(self.record)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        files = (file for file in sorted(self.folder.glob("*.csv")) if file.stem != "summary")
        return {file.stem: read_table(file) for file in files}

    @property
    def lack(self) -> InputError:
        return InputError(
            "An earlier release wrote this without its survey. Fit it again, or in Python give "
            "that too: unseen.save(unseen.load(folder, unseen.read(…)), new_folder).",
            self.folder,
        )

    def as_json(self) -> dict[str, Any]:
        return dict(self.record)

    def __getattr__(self, name: str) -> Any:
        record = vars(self).get("record", {})
        if name not in (known := record | record.get("plan", {})) or name == "survey":
            raise AttributeError(name)
        return pd.DataFrame(known[name]) if name == "designs" else known[name]

    def __repr__(self) -> str:
        return f"<Result in {self.folder}, without its survey>"


def load_result(folder: Path, survey: Survey | None = None) -> Any:
    """The most complete result in `folder`, of the `survey` that is given or stored with it.

    If that result was withheld, this raises the error that says why.
    """
    if not folder.is_dir():
        raise InputError("There is no such folder. Give one that --out wrote.", folder)
    path = next((folder / name for name in _RECORDS if (folder / name).is_file()), None)
    try:
        return _from_record(path, survey) if path else _without_record(folder)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError("This result is damaged. Make it again.", path or folder) from error


def _from_record(path: Path, survey: Survey | None) -> Any:
    folder, stored = path.parent, read_result(path)
    check_version(stored.get("format_version", 1), path)
    if path.stem == "comparison":
        return load_comparison(folder)
    if path.stem == "classical":
        table = read_csv(folder / "summary.csv").set_index("quantity").fillna({"warning": ""})
        return table if stored["options"].get("all") else table[table["default"]]
    data = survey or _data_near(folder)
    if data and path.stem == "answer":
        # A workflow's analysis may have taken the name of the answer's subfolder.
        taken = [each.stem for each in folder.glob("*.answer")]
        return load_answer(folder, data, taken)
    if isinstance(data, Survey) and path.stem == "fit":
        return load_fit(folder, data)
    if path.stem == "plan" and not stored["plan"]:
        raise InputError(stored["warnings"][0], path)
    if isinstance(data, Survey) and (fit := _fit_of_plan(folder, stored, data)):
        return _plan_from(stored["plan"], fit)
    return StoredResult(folder, stored)


def _data_near(folder: Path) -> Survey | Counts | None:
    """The workflow keeps a survey's analyses, and their second fits, in folders below it."""
    for home in (folder / FIT_OF_PLAN, folder, *folder.resolve().parents[:2]):
        if (home / SURVEY_FILE).is_file():
            data, near = load_data(home / SURVEY_FILE), home not in folder.resolve().parents
            # One further up may be another survey's.
            if near or any(_is_of(data, folder / name) for name in _RECORDS):
                return data
    return None


def _is_of(data: Survey | Counts, record: Path) -> bool:
    return record.is_file() and read_result(record)["survey"] == data.totals()


def _fit_of_plan(folder: Path, stored: Mapping[str, Any], survey: Survey) -> Fit | None:
    above = folder.resolve().parent
    for home in (folder / FIT_OF_PLAN, folder, above, *sorted(above.iterdir())):
        try:
            if read_result(home / "fit.json")["estimates"] == stored["estimates"]:
                return load_fit(home, survey)
        except (OSError, *WITHHELD):
            continue
    return None


def _plan_from(plan: Mapping[str, Any], fit: Fit) -> Plan:
    designs = pd.DataFrame(plan["designs"])
    # Until format 3, neither which options were given nor the largest design was stored.
    options = PlanOptions(**plan.get("given", plan["options"]))
    largest = plan.get("largest", plan["designs"][-1])
    further = plan["cheapest"], largest, plan["asked"], plan["precision"], warnings_from(plan)
    return Plan(fit, options, designs, *further, plan.get("scope", "richness"))


def _without_record(folder: Path) -> Any:
    """A survey by itself; or with its analyses, from a workflow that gave it no answer."""
    if not (folder / SURVEY_FILE).is_file():
        inside = sorted(
            str(file.parent) for file in folder.glob("*/*.json") if file.name in _RECORDS
        )
        remedy = f"Give one such as {inside[0]}." if inside else "Give one that --out wrote."
        raise InputError(f"This folder holds no fit or other result. {remedy}", folder)
    if not isinstance(data := load_data(folder / SURVEY_FILE), Survey):
        return data
    fits = {}
    for record in sorted(folder.glob("*/fit.json")):
        with suppress(*WITHHELD):
            fits[record.parent.name] = load_fit(record.parent, data)
    return fits or data


def fit_in(result: object, source: object = None) -> Fit:
    """The fit that a `result` is or rests on. If there is none, the error names its `source`."""
    if isinstance(result, StoredResult):
        raise result.lack
    if isinstance(fit := result.fit if isinstance(result, Answer | Plan) else result, Fit):
        return fit
    remedy = "Give a fit, or the folder of `unseen fit --out`."
    if isinstance(result, Mapping):
        remedy = f"Give one of its analyses: {', '.join(map(str, result))}."
    elif isinstance(getattr(result, "comparison", result), Comparison):
        remedy = "A comparison keeps no draws. Fit its groups as a covariate, with `unseen fit`."
    raise InputError(f"This holds no single fit. {remedy}", source)
