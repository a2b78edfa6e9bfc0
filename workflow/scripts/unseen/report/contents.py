"""The names of the files that each command may write, which are checked before its work begins."""

import json
from collections.abc import Iterable
from dataclasses import asdict

from unseen.options.fit import FitOptions
from unseen.report.outputs import OUTPUTS
from unseen.report.plots.captions import COMPARISON_FIGURES


def tables(*names: str) -> list[str]:
    """The files of the tables with these `names`."""
    return [f"{name}.csv" for name in names]


def figures(names: Iterable[str], folder: str = "") -> list[str]:
    """The files of the figures with these `names`, each after the prefix `folder`."""
    return [f"{folder}{name}.{kind}" for name in names for kind in ("png", "pdf")]


def inside(folder: str, names: Iterable[str]) -> list[str]:
    """The paths of files with these `names` in `folder`."""
    return [f"{folder}/{name}" for name in names]


FAILURE = "diagnostics.json"
READING = ["detections.nc", "left_out.csv"]
STORED_FIT = ["fit.json", "summary.csv", "posterior.nc"]
PLANNING = ["plan.json", "designs.csv", *figures(["plan"])]
CLASSIC = [
    "classical.json",
    *tables("summary", "curve", "hill", "comparison"),
    *figures(["estimates", "rarefaction", "diversity"]),
]
COMPARISON = [
    *("comparison.json", "comparison.nc", "report.html"),
    *tables("summary", "groups", "pairs", "species", "occupancy", "profiles", "hill"),
    *figures(COMPARISON_FIGURES),
]


def of_fit(options: FitOptions, second_fit: bool = True) -> list[str]:
    """The files of `unseen fit --out` with `options`, with or without a `second_fit` of sites."""
    names = [*STORED_FIT, *figures(["richness"])]
    if second_fit := second_fit and not (options.has_site_effects or options.preset.seasonal):
        names += inside("site-effects", STORED_FIT)
    for output in OUTPUTS.values():
        if output.applies(options) or (second_fit and output.of_sites):
            names += [*output.files, *figures(output.figures, "figures/")]
    names += ["checks/predictive.csv", "checks/cross_validation.csv", "checks/singletons.csv"]
    return [*names, *figures(["predictive"], "checks/"), "detections.nc", "draws.nc", "report.html"]


def of_answer(chosen: object, second_fit: bool = True) -> list[str]:
    """The files of `unseen estimate --out`, with or without a `second_fit` of sites.

    `chosen` is the options of a fit, groups to compare, or None for the lower bounds alone.
    """
    names = ["answer.json", "summary.csv", "report.html", "detections.nc"]
    if isinstance(chosen, FitOptions):
        names += [*of_fit(chosen, second_fit), "without_singletons.json"]
        names += inside("planning", PLANNING)
    elif chosen:
        names += [*inside("groups", COMPARISON), "checks/singletons.csv"]
    return [*names, *inside("classical", CLASSIC)]


def of_plan() -> list[str]:
    """The files of `unseen plan --out`, which keeps its fit apart from any other in the folder."""
    stored = [*STORED_FIT, "detections.nc", *inside("site-effects", STORED_FIT)]
    return [*PLANNING, *inside("plan-fit", stored)]


def described(model: object) -> str:
    """Two runs have the same `model`, which is their options or None, if this is the same."""
    if isinstance(model, FitOptions):
        return json.dumps(asdict(model.filled()))
    return repr(getattr(model, "options", model)) if model else ""
