"""The record that stands in a result's JSON file when there is no result, and says why."""

from collections.abc import Mapping
from typing import Any

from unseen.core.coded_warnings import warnings_json
from unseen.core.errors import ComputationError, UnsuitableModel

Withheld = UnsuitableModel | ComputationError


def withheld_json(error: Withheld) -> dict[str, Any]:
    """A failed fit keeps its diagnostics."""
    failed = isinstance(error, ComputationError)
    about = {"failed": failed, "source": str(error.source or ""), "reason": reason_of(error)}
    record = error.record if isinstance(error, ComputationError) else warnings_json([])
    return {"withheld": about, "estimates": {}, **record}


def reason_of(error: Withheld) -> str:
    if isinstance(error, ComputationError):
        return error.reason
    return f"{error.place}: " * bool(error.place) + error.problem


def raise_if_withheld(stored: Mapping[str, Any]) -> None:
    """Raise the error that `withheld_json` stored, if that is what this is."""
    if about := stored.get("withheld"):
        if about["failed"]:
            raise ComputationError(about["reason"], about["source"], stored)
        raise UnsuitableModel(about["reason"], about["source"])
