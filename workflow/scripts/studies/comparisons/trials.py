"""Coverage and power of the model's comparison, and of the classical one."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from studies.comparisons.contrasts import CONTRASTS, Confounded
from studies.validation.study import stream_for
from unseen.analysis.comparison.compare import compare_groups
from unseen.analysis.comparison.comparison import CLASSICAL, SITE_DIFFERENCE
from unseen.classical.groups import HILL_NAMES
from unseen.core.groups import Groups
from unseen.options.compare import CompareOptions
from unseen.options.validation import ComparisonsOptions

Draw = Callable[[np.random.Generator], tuple[Groups, dict[str, float]]]

FEWEST_SITES_TO_HALVE = 40
COLUMNS = [
    *("case", "replicate", "method", "quantity", "expected", "realised"),
    *("estimate", "lower", "upper", "converged", "error"),
]


def try_comparisons(
    case: str, draw: Draw, options: ComparisonsOptions, replicates: Iterable[int]
) -> pd.DataFrame:
    """A row for each method and difference. A fit that crashes has one, with its error."""
    rows = []
    with threadpool_limits(1):
        for replicate in replicates:
            rng = stream_for(options.seed, case, replicate)
            groups, truth = draw(rng)
            formula = getattr(CONTRASTS.get(case), "occupancy", None)
            seed = int(rng.integers(2**31))
            chosen = CompareOptions(draws=options.draws, occupancy=formula, seed=seed)
            about = {"case": case, "replicate": replicate}
            found = _differences(groups, truth, chosen)
            if isinstance(CONTRASTS.get(case), Confounded):  # The groups' totals do differ.
                found = [row for row in found if row["quantity"] == SITE_DIFFERENCE] or found
            rows += [about | row for row in found]
    return pd.DataFrame(rows, columns=COLUMNS)


def _differences(
    groups: Groups, truth: dict[str, float], options: CompareOptions
) -> list[dict[str, Any]]:
    try:
        found = compare_groups(groups, options)
    except Exception as error:
        return [{"method": "model", "quantity": "difference", **truth, "error": repr(error)}]
    converged = int(found.diagnostics["converged"])
    # The other Hill numbers' true differences are known only where the groups are alike.
    names = [*(name for _, name in HILL_NAMES), SITE_DIFFERENCE][: 1 if truth["expected"] else None]
    return [
        {"method": method, "quantity": name, "converged": converged if not start else None}
        | (truth if name == "difference" else {"expected": 0.0})
        | {"estimate": estimate.centre, "lower": estimate.lower, "upper": estimate.upper}
        for method, start in (("model", ""), ("classical", CLASSICAL))
        for name in names
        if not (start and name == SITE_DIFFERENCE)
        for estimate in [found.of(start + name, *groups.names)]
    ]


def summarise_trials(trials: pd.DataFrame) -> pd.DataFrame:
    """`called_different` is the power where groups differ, and else the false alarms."""
    lower, upper = trials["lower"], trials["upper"]
    rows = trials.assign(
        off=trials["estimate"] - trials["expected"],
        width=upper - lower,
        covered=trials["expected"].between(lower, upper),
        covered_realised=trials["realised"].between(lower, upper).where(trials["realised"].notna()),
        called=(lower > 0) | (upper < 0),
    )
    table = rows.groupby(["quantity", "case", "method"], sort=False).agg(
        surveys=("off", "size"),
        truth=("expected", "mean"),
        bias=("off", "mean"),
        rmse=("off", lambda off: np.sqrt((off**2).mean())),
        median_width=("width", "median"),
        coverage=("covered", "mean"),
        coverage_of_realised=("covered_realised", "mean"),
        called_different=("called", "mean"),
        unconverged=("converged", lambda converged: (converged == 0).sum()),
        crashed=("error", "count"),
    )
    return table.reset_index().sort_values("quantity", kind="stable")
