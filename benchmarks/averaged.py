"""The model averaged beside dr2005, at its largest, and the cost of a plan beside that of its fit.

    UNSEEN_DATA=... ./run python benchmarks/averaged.py

The plans need the Swiss plants and the Alaskan arthropods, which docs/validation.md describes.
"""

import json
import os
import sys
from pathlib import Path
from statistics import median
from time import process_time

from harness import measure, published_survey
from unseen.analysis.fitting import fit_survey
from unseen.analysis.planning.plan import plan_survey
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions
from unseen.options.read import ReadOptions
from unseen.options.simulate import SimulateOptions
from unseen.readers.read import read_survey
from unseen.simulation.simulate import simulate_community

DRAWS, SEEDS = 5000, range(1, 6)


def sampling() -> None:
    birds, rates = published_survey("birds"), dict[str, list[float]]()
    for seed in SEEDS:
        for model in ("dr2005", "averaged"):
            found = fit_survey(birds, FitOptions(model=model, draws=DRAWS, seed=seed)).diagnostics
            sizes = {model: found["ess_min"]}
            if shapes := found.get("shapes"):
                sizes["its worst shape alone"] = min(shape["ess_min"] for shape in shapes.values())
            for name, size in sizes.items():
                rates.setdefault(name, []).append(size / found["cpu_seconds"])
    print("| Draws of the birds | ESS per CPU s | dr2005 ÷ this |\n|---|--:|--:|")
    for name, by_seed in rates.items():
        print(
            f"| {name} | {median(by_seed):,.0f} | {median(rates['dr2005']) / median(by_seed):.1f} |"
        )


def fit_largest() -> None:
    truth = SimulateOptions(richness=2000, sites=10_000, visits=30, fewest_visits=1)
    fit = fit_survey(simulate_community(truth).survey(), FitOptions(model="averaged"))
    print(json.dumps(fit.as_json()))


def size() -> None:
    usage = measure([sys.executable, __file__, "largest"])
    found = json.loads(usage.output)
    richness, diagnostics = found["estimates"]["richness"], found["diagnostics"]
    print(
        f"\n2,000 species × 10,000 sites: {diagnostics['cpu_seconds']:.0f} CPU s, "
        f"{usage.megabytes:,.0f} MB, richness {richness['lower']:,}–{richness['upper']:,}, "
        f"converged: {diagnostics['converged']}"
    )


def plans() -> None:
    surveys = {"birds": published_survey("birds")}
    for name in ("swiss-plants", "alaska-arthropods"):
        folder = Path(os.environ.get("UNSEEN_DATA", "data/published"), "communities", name)
        visits = ReadOptions(visits=str(folder / "visits.csv"))
        surveys[name] = read_survey(folder / "detections.csv", visits)
    print("\n| Survey | Model | Fit, CPU s | Plan, CPU s | Plan ÷ fit |\n|---|---|--:|--:|--:|")
    for name, survey in surveys.items():
        for model in ("dr2005", "averaged"):
            fit = fit_survey(survey, FitOptions(model=model))
            started = process_time()
            plan_survey(fit, PlanOptions(more_sites=40))
            plan, fitting = process_time() - started, fit.diagnostics["cpu_seconds"]
            print(f"| {name} | {model} | {fitting:.1f} | {plan:.1f} | {plan / fitting:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        fit_largest()
    else:
        sampling()
        size()
        plans()
