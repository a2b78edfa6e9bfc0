"""Which files of a folder are the results of a release that kept no record of them."""

import json
from contextlib import suppress
from pathlib import Path

from unseen.options.fit import FitOptions
from unseen.report.contents import (
    CLASSIC,
    COMPARISON,
    PLANNING,
    READING,
    inside,
    of_answer,
    of_fit,
)

_RESULTS = (
    "fit.json",
    "answer.json",
    "classical.json",
    "comparison.json",
    "plan.json",
    "truth.json",
    "detections.nc",
)
_SINCE_FORMAT_3 = (
    *("draws.nc", "without_singletons.json", "random_effects.csv", "checks/singletons.csv"),
    *("checks/cross_validation.csv", "figures/slopes.", "figures/richness_responses."),
)
_OF_ANSWERS = ("report.html", "checks/")
_LONGEST_RUN = 3600  # seconds


def unrecorded_results(folder: Path) -> list[str]:
    """The files that formats 1 and 2 wrote to `folder`, as far as their JSON results show.

    One that is much older or newer than those results is taken for the user's.
    """
    names, times = list[str](), list[float]()
    for file in map(folder.joinpath, _RESULTS):
        with suppress(OSError, ValueError, LookupError, TypeError):
            names += _written_with(file)
            times.append(file.stat().st_mtime)
    return [
        name
        for name in dict.fromkeys(names)
        if (file := folder / name).is_file()
        and min(times) - _LONGEST_RUN <= file.stat().st_mtime <= max(times) + _slack(name)
    ]


def _slack(name: str) -> float:
    """Seconds. Figures are drawn long after the JSON is written, and nobody edits them."""
    return _LONGEST_RUN if name.endswith((".png", ".pdf", ".html")) else 120


def _written_with(file: Path) -> list[str]:
    """The files that go with this result. Raises an error unless it is one of unseen's."""
    if file.suffix == ".nc":
        return READING if b"unseen_version" in file.read_bytes() else []
    stored = json.loads(file.read_text(encoding="utf-8"))
    if not {"survey", "warnings"} <= set(stored):
        raise LookupError(file)
    if file.stem == "truth":
        return ["truth.json", "detections.csv", "visits.csv", "sites.csv"]
    if file.stem not in ("fit", "answer"):
        return {"classical": CLASSIC, "comparison": COMPARISON, "plan": PLANNING}[file.stem]
    options = stored["model"] and FitOptions(**stored["options"] | {"model": stored["model"]})
    listed = ["listed_species.csv"] * ("listed_presence" in stored.get("details", ()))
    if file.stem == "fit":
        return [
            name for name in of_fit(options, second_fit=False) if _is_early(name, _OF_ANSWERS)
        ] + listed
    groups = inside("groups", COMPARISON) * bool(stored["chance_positive"])
    return [*filter(_is_early, of_answer(options, stored["site_effects"])), *groups, *listed]


def _is_early(name: str, also_not: tuple[str, ...] = ()) -> bool:
    return not name.startswith((*_SINCE_FORMAT_3, *also_not))
