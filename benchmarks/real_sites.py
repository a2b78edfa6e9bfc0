"""What site effects and a field do for real communities.

    UNSEEN_DATA=... ./run python benchmarks/real_sites.py [check] [held-out] [no-field] [intervals]

A census is visited as the target `communities` visits it. Chains are short, since no figure here
rests on the tails of one fit.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp
from scipy.stats import norm, sem

import unseen
from harness import run_parts
from real import DATA, busiest_season
from studies.communities.community import RealCommunity
from unseen.analysis.checks.predictive import check_fit
from unseen.analysis.covariates.tables import covariate_tables
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.options.fit import FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import simulate_community

SURVEYS = (
    *("birds", "butterflies", "swiss-birds", "swiss-plants", "alaska-arthropods"),
    *("midatlantic-birds", "midatlantic-beetles", "new-england-birds", "hubbard-brook-birds"),
)


def fit(survey: Survey, **options: object) -> Fit:
    chosen = FitOptions.from_mapping({"model": "averaged", "chains": 2} | options)
    return fit_bayes(
        build_model(survey, replace(chosen, draws=150 if chosen.has_site_effects else 500))
    )


def check() -> None:
    print("| Survey | sd of richness among sites | Expected without | With site effects | Passes |")
    print("|---|--:|--:|--:|---|")
    for name in SURVEYS:
        checks = (
            check_fit(fit(busiest_season(name), site_effects=site_effects))
            for site_effects in (False, True)
        )
        without, with_effects = (check.statistics[3] for check in checks if check)
        ranges = " | ".join(
            "{:.1f}–{:.1f}".format(*statistic.range[::2]) for statistic in (without, with_effects)
        )
        print(
            f"| {name} | {without.observed:.1f} | {ranges} | {not with_effects.fails} |", flush=True
        )


def visited(name: str, share: float, rng: np.random.Generator) -> tuple[Survey, pd.Series]:
    """A survey of part of a census, with all its quadrats listed, and their true richness."""
    census = RealCommunity.read(DATA / "communities" / name)
    table = pd.read_csv(DATA / "communities" / name / "sites.csv")[["x", "y"]].rename(index=str)
    survey = replace(census.survey(round(share * census.sites), rng), site_table=table)
    return survey, pd.Series((census.counts > 0).sum(axis=0), table.index)


def log_scores(survey: Survey, truth: pd.Series, model: str) -> list[float]:
    """The mean log chance of the unsurveyed sites' richness, by site effects and by a field.

    Each prediction is taken for a normal with its mean and sd, rounded to whole species.
    """
    scores = []
    for option in ("site_effects", "spatial"):
        places = covariate_tables(fit(survey, model=model, **{option: True})).predicted_richness
        new = places[~places["surveyed"]]
        ends = truth[new["site"]].to_numpy() + np.array([[0.5], [-0.5]])
        logs = norm.logcdf(ends, new["estimate"], new["se"])
        scores.append(float(logsumexp(logs, axis=0, b=[[1], [-1]]).mean()))
    return scores


def report(name: str, scores: list[list[float]]) -> None:
    alone, field = np.transpose(scores)
    error = (field - alone).std(ddof=1) / np.sqrt(len(scores))
    gain = f"{(field - alone).mean():.3f} ± {error:.3f}"
    print(
        f"| {name} | {len(scores)} | {alone.mean():.3f} | {field.mean():.3f} | {gain} |", flush=True
    )


def held_out(draws: int = 6) -> None:
    rng = np.random.default_rng(1)
    print("| Sites | Halves | Site effects | With a field | Gain |\n|---|--:|--:|--:|--:|")
    for name in ("barro-colorado-trees", "virginia-trees"):
        report(name, [log_scores(*visited(name, 0.5, rng), "dr2005") for _ in range(draws)])


def no_field(draws: int = 100) -> None:
    rng, scores = np.random.default_rng(1), []
    truth = SimulateOptions(
        richness=60, sites=100, visits=3, detection_mean=-0.5, occupancy_site_sd=0.5
    )
    for _ in range(draws):
        simulation = simulate_community(truth, rng)
        whole = simulation.survey()
        richness = pd.Series(simulation.present.sum(axis=0), whole.sites)
        scores.append(log_scores(whole.at_sites(np.arange(50)), richness, "dr2005"))
    report("simulated, with no field", scores)


def intervals(draws: int = 8) -> None:
    """How often site richness is held where sites differ, but abundance plays no part."""
    rng = np.random.default_rng(1)
    print("| Sites' sd in occupancy | In detection | The default | `--site-effects` |")
    print("|--:|--:|--:|--:|")
    for occupancy, detection in ((0, 0), (1, 0), (0, 0.5), (0, 1), (1, 1)):
        sds = {"occupancy_site_sd": occupancy, "detection_site_sd": detection}
        truth = SimulateOptions.from_mapping({"sites": 40, "visits": 4} | sds)
        held = np.zeros((draws, 2))
        for draw in range(draws):
            simulation = simulate_community(truth, rng)
            richness = simulation.present.sum(axis=0)
            for at, options in enumerate([{}, {"site_effects": True}]):
                fitted = unseen.fit(simulation.survey(), draws=200, chains=2, **options)
                table = unseen.summarise(fitted, "site_richness")
                held[draw, at] = np.mean((table.lower <= richness) & (richness <= table.upper))
        shares = " | ".join(f"{each.mean():.0%} ± {sem(each):.0%}" for each in held.T)
        print(f"| {occupancy} | {detection} | {shares} |", flush=True)


if __name__ == "__main__":
    parts = {"check": check, "held-out": held_out, "no-field": no_field, "intervals": intervals}
    run_parts(__doc__, parts)
