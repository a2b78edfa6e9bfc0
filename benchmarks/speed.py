"""Effective samples per CPU second, beside nutpie and JAGS on the same model, on one core.

    ./run python benchmarks/speed.py

Set-up and tuning are counted, and compilation is not. Our figures are the median of five seeds.
"""

from dataclasses import replace
from statistics import median
from typing import Any

import pandas as pd

from harness import published_survey, run_jags, run_nutpie, run_ours
from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.options.fit import FitOptions

DRAWS, SEEDS = 5000, range(1, 6)
SIZES = {"birds": 200, "butterflies": 128}


def against_peers() -> None:
    print("| Survey | Sampler | Mean richness | ESS | CPU s | ESS/s | Ours ÷ this | MB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for name, size in SIZES.items():
        survey = published_survey(name)
        options = {"model": "supercommunity", "supercommunity": size, "draws": DRAWS}
        fits = (run_ours(survey, options | {"seed": seed}) for seed in SEEDS)
        runs = sorted(fits, key=lambda run: run.rate)
        ours = runs[len(runs) // 2]
        peers = {"nutpie": run_nutpie(survey, size, DRAWS), "JAGS": run_jags(survey, size)}
        for sampler, run in {"unseen": ours, **peers}.items():
            print(
                f"| {name} | {sampler} | {run.richness:.1f} | {run.ess:,.0f} "
                f"| {run.cpu_seconds:.2f} | {run.rate:,.1f} | {ours.rate / run.rate:,.0f} "
                f"| {run.whole.megabytes:.0f} |"
            )


def rate(survey: Survey, **options: Any) -> float:
    fits = (fit_survey(survey, FitOptions(draws=DRAWS, seed=seed, **options)) for seed in SEEDS)
    return median(fit.diagnostics["ess_min"] / fit.diagnostics["cpu_seconds"] for fit in fits)


def finite_regions() -> None:
    birds = published_survey("birds")
    strata = pd.DataFrame({"stratum": 30 * ["a"] + 20 * ["b"]}, index=pd.Index(birds.sites))
    rates = {
        "dr2005": rate(birds, model="dr2005"),
        "finite, 100 quadrats": rate(birds, model="finite", quadrats=100),
        "finite, two strata": rate(
            replace(birds, site_table=strata), model="finite", quadrats={"a": 60, "b": 40}
        ),
    }
    print("\n| Model of the birds | ESS/s | ÷ dr2005 |\n|---|--:|--:|")
    for model, value in rates.items():
        print(f"| {model} | {value:,.0f} | {value / rates['dr2005']:.2f} |")


if __name__ == "__main__":
    against_peers()
    finite_regions()
