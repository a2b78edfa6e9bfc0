"""How a fit's time and memory grow with species, sites and strata, beside nutpie on the birds.

    ./run python benchmarks/scaling.py

Surveys are simulated from the birds' estimates, so each fit is also checked against its truth.
Each runs in a process of its own, which makes the survey, fits it and checks the fit. The
quickest of three runs is shown.
"""

import json
import sys
from typing import Any

import numpy as np

from harness import measure, published_survey, run_nutpie
from unseen.analysis.fitting import fit_survey
from unseen.model.shapes.normal import NAMES
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

UNEQUAL = {"visits": 30, "fewest_visits": 1}
DESIGNS: list[dict[str, Any]] = [
    {"richness": 200, "sites": 1000, **UNEQUAL},
    {"richness": 2000, "sites": 1000, **UNEQUAL},
    {"richness": 200, "sites": 10_000, **UNEQUAL},
    {"richness": 2000, "sites": 10_000, **UNEQUAL},
    *(
        {
            "correlation": 0,
            "sites": dict.fromkeys("abcdefghijklmnop"[:n], 20),
            "quadrats": dict.fromkeys("abcdefghijklmnop"[:n], 40),
        }
        for n in (2, 4, 8, 16)
    ),
]
# Positions in DESIGNS.
GROWTH = {
    "Species, at 1,000 sites": (0, 1),
    "Species, at 10,000 sites": (2, 3),
    "Sites, with 200 species": (0, 2),
    "Sites, with 2,000 species": (1, 3),
}
REPEATS = 3


def fit_one(design: dict[str, Any]) -> dict[str, Any]:
    truth = SimulateOptions(**design)
    options = (
        FitOptions(model="finite", quadrats=truth.quadrats)
        if truth.quadrats
        else FitOptions(model="dr2005")
    )
    fit_survey(published_survey("butterflies"), FitOptions(model="dr2005"))  # loads the kernels
    fit = fit_survey(simulate_community(truth).survey(), options)
    errors = [
        abs((found.estimate or 0) - getattr(truth, quantity)) / max(found.se or 0, 1e-9)
        for name, found in fit.estimates.items()
        if (quantity := name.split("[")[0]) in NAMES
    ]
    richness = fit.estimates["richness"]
    return {
        **fit.diagnostics,
        "interval": f"{richness.lower}–{richness.upper}",
        "worst": max(errors),
    }


def main() -> None:
    nutpie = run_nutpie(published_survey("birds"), 200, 5000).whole.seconds
    print(f"nutpie's whole script on the birds: {nutpie:.0f} s\n")
    print(
        "| Species | Sites | Strata | Fit CPU s | Process s | ÷ nutpie | MB | ESS | Richness, 95% "
        "| Worst parameter, sds from truth | Integration error |\n" + "|--:" * 11 + "|"
    )
    # Taking the designs in turn spreads any drift in the machine's speed over all of them.
    commands = [[sys.executable, __file__, json.dumps(design)] for design in DESIGNS]
    rounds = [[measure(command) for command in commands] for _ in range(REPEATS)]
    costs = []
    for design, usages in zip(DESIGNS, zip(*rounds, strict=True), strict=True):
        usage = min(usages, key=lambda usage: json.loads(usage.output)["cpu_seconds"])
        truth, found = SimulateOptions(**design), json.loads(usage.output)
        costs.append(np.array([found["cpu_seconds"], usage.seconds, usage.megabytes]))
        print(
            f"| {truth.richness:,} | {sum(truth.by_stratum('sites')):,} | {len(truth.strata)} "
            f"| {found['cpu_seconds']:.1f} | {usage.seconds:.1f} | {usage.seconds / nutpie:.2f} "
            f"| {usage.megabytes:.0f} | {found['ess_min']:,.0f} | {found['interval']} "
            f"| {found['worst']:.1f} | {found['integration_error']:.0e} |"
        )
    print("\n| Ten times the | Fit CPU | Process | Memory |\n|---|--:|--:|--:|")
    for change, (small, large) in GROWTH.items():
        ratios = " | ".join(f"{ratio:.1f}" for ratio in costs[large] / costs[small])
        print(f"| {change} | {ratios} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(fit_one(json.loads(sys.argv[1]))))
    else:
        main()
