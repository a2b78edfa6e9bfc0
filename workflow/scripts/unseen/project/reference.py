"""The schemas and the page of options, written from the options' one definition.

After changing an option, run this from the repository's root:

    ./run python -m unseen.project.reference
"""

import inspect
from dataclasses import fields
from typing import Any

import yaml

from unseen.core.files import write_text
from unseen.options.base import Options, opposite_of
from unseen.options.estimate import EstimateOptions
from unseen.options.fit import FitOptions
from unseen.options.predict import PredictOptions
from unseen.options.read import ReadOptions
from unseen.options.report import ReportOptions
from unseen.options.simulate import SimulateOptions
from unseen.options.threads import ThreadOptions
from unseen.project.analyses import DEFINING
from unseen.project.config import SECTIONS, ProjectOptions
from unseen.project.sheet import COLUMN_GROUPS, REQUIRED, RowOptions

_NOTICE = "Written by ./run python -m unseen.project.reference. Edit the options, not this file."

_INTRODUCTION = """# Options

An option has one name everywhere: `prior_mean` in the config, the survey sheet and Python, and
`--prior-mean` on the command line. [config/README.md](../config/README.md) says how the config and
the sheet combine.
"""


def generated_files() -> dict[str, str]:
    """The text of each file, by its path in the repository."""
    return {
        "workflow/schemas/config.schema.yaml": _yaml(_config_schema()),
        "workflow/schemas/surveys.schema.yaml": _yaml(_sheet_schema()),
        "docs/options.md": _options_page(),
    }


def _object(description: str | None, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "description": inspect.cleandoc(description or "").split("\n")[0],
        "type": ["object", "null"],
        "properties": properties,
        "additionalProperties": False,
    }


def _shared_fit_options() -> dict[str, Any]:
    return {name: entry for name, entry in FitOptions.schema().items() if name not in DEFINING}


def _config_schema() -> dict[str, Any]:
    properties = ProjectOptions.schema() | {
        "defaults": _object("Options for every fit that can use them.", _shared_fit_options()),
        "analyses": {
            "description": "Named analyses. One named after a model fits that model.",
            "type": "object",
            "additionalProperties": _object(FitOptions.__doc__, FitOptions.schema()),
        },
        **{key: _object(group.__doc__, group.schema()) for key, group in SECTIONS.items()},
    }
    return _object("The config of the unseen workflow.", properties)


def _sheet_schema() -> dict[str, Any]:
    properties = {name: entry for group in COLUMN_GROUPS for name, entry in group.schema().items()}
    return _object("One row of the survey sheet.", properties) | {"required": list(REQUIRED)}


def _yaml(schema: dict[str, Any]) -> str:
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    text = yaml.safe_dump(draft | schema, sort_keys=False, allow_unicode=True, width=100)
    return f"# {_NOTICE}\n{text}"


def _options_page() -> str:
    titles: dict[type[Options], str] = {
        ProjectOptions: "The config's own keys",
        RowOptions: "The sheet's own columns",
        ReadOptions: "Reading a survey",
        FitOptions: "Fitting a model",
        EstimateOptions: "`unseen estimate`",
        ReportOptions: "The report",
        PredictOptions: "`unseen predict`",
        SimulateOptions: "`unseen simulate`",
        ThreadOptions: "Threads",
    }
    sections = {group: f"The config's section `{key}`" for key, group in SECTIONS.items()}
    tables = [_table(title, group) for group, title in (titles | sections).items()]
    return "\n".join([f"<!-- {_NOTICE} -->\n", _INTRODUCTION, *tables])


def _table(title: str, group: type[Options]) -> str:
    summary = inspect.cleandoc(group.__doc__ or "").split("\n")[0]
    lines = [
        f"## {title}\n\n{summary}\n\n| Option | Value | Default | Meaning |\n|---|---|---|---|"
    ]
    inherited = {entry.name for entry in fields(group.__mro__[1])}
    for entry in (field for field in fields(group) if field.name not in inherited):
        names = ", ".join(f"`{name}`" for name in (entry.name, opposite_of(entry)) if name)
        default = entry.default if isinstance(entry.default, tuple) else [entry.default]
        shown = "" if entry.default is None else " ".join(map(str, default))
        shown = shown.lower() if isinstance(entry.default, bool) else shown
        cells = (names, entry.metadata["kind"].expected, shown, entry.metadata["help"])
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for path, text in generated_files().items():
        write_text(text, path)
