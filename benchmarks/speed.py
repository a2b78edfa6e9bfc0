"""Effective samples per CPU second, beside nutpie and JAGS on the same model, on one core.

    ./run python benchmarks/speed.py

Set-up and tuning are counted, and compilation is not. Our figures are the median of five seeds.
"""

import json
import sys
from dataclasses import replace
from statistics import median
from typing import Any

import pandas as pd

from harness import Sampling, measure, published_survey, published_table, run_jags, run_nutpie
from unseen.analysis.fitting import fit_survey
from unseen.core.survey import Survey
from unseen.options.fit import FitOptions

DRAWS, SEEDS = 5000, range(1, 6)
SIZES = {"birds": 200, "butterflies": 128}


def run_ours(name: str, size: int, seed: int) -> Sampling:
    """The whole `unseen fit` command."""
    table, visits = published_table(name)
    options = f"--visits {visits} --model supercommunity --supercommunity {size} --draws {DRAWS}"
    unseen = [sys.executable, "-c", "from unseen.cli.main import main; main()"]
    whole = measure([*unseen, "fit", table, *options.split(), "--seed", seed, "--json"])
    result = json.loads(whole.output)
    ess, seconds = (result["diagnostics"][key] for key in ("ess_min", "cpu_seconds"))
    return Sampling(ess, seconds, result["estimates"]["richness"]["estimate"], whole)


def against_peers() -> None:
    print(
        "| Survey | Sampler | Mean richness | ESS | CPU s | ESS/s | Ours ÷ this | Command s | MB |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|")
    run_ours("birds", 200, 0)  # compiles
    for name, size in SIZES.items():
        survey = published_survey(name)
        runs = sorted((run_ours(name, size, seed) for seed in SEEDS), key=lambda run: run.rate)
        ours = runs[len(runs) // 2]
        peers = {"nutpie": run_nutpie(survey, size, DRAWS), "JAGS": run_jags(survey, size)}
        for sampler, run in {"unseen": ours, **peers}.items():
            print(
                f"| {name} | {sampler} | {run.richness:.1f} | {run.ess:,.0f} "
                f"| {run.cpu_seconds:.2f} | {run.rate:,.1f} | {ours.rate / run.rate:,.0f} "
                f"| {run.whole.seconds:.1f} | {run.whole.megabytes:.0f} |"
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
