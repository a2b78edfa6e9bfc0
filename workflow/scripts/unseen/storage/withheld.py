"""The record that stands in a result's JSON file when there is no result, and says why."""

import json
from pathlib import Path
from typing import Any

from unseen.core.coded_warnings import warnings_json
from unseen.core.errors import ComputationError, UnsuitableModel

Withheld = UnsuitableModel | ComputationError


def withheld_json(error: Withheld) -> dict[str, Any]:
    """The JSON record of a result that `error` withheld. A failed fit keeps its diagnostics."""
    failed = isinstance(error, ComputationError)
    about = {"failed": failed, "source": str(error.source or ""), "reason": reason_of(error)}
    record = error.record if isinstance(error, ComputationError) else warnings_json([])
    return {"withheld": about, "estimates": {}, **record}


def reason_of(error: Withheld) -> str:
    """What `error` says, without the name of its file."""
    if isinstance(error, ComputationError):
        return error.reason
    return f"{error.place}: " * bool(error.place) + error.problem


def read_result(path: Path) -> Any:
    """Read a JSON result. If `withheld_json` wrote it, raise the error that it records."""
    stored = json.loads(path.read_text(encoding="utf-8"))
    if about := stored.get("withheld"):
        if about["failed"]:
            raise ComputationError(about["reason"], about["source"], stored)
        raise UnsuitableModel(about["reason"], about["source"])
    return stored
