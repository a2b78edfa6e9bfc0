"""Whether the dynamic model finds change that is there, and only that.

UNSEEN_DATA=... ./run python benchmarks/trends.py [simulated] [held-out] [--surveys N]
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit, logsumexp

from harness import run_parts
from real import real_survey
from studies.validation.study import stream_for
from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey, VisitLog
from unseen.engines.communities import draw_communities
from unseen.engines.fit import SPECIES as SPECIES_EFFECTS
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.model.frame import Frame
from unseen.model.seasons import RICHNESS_TREND, Seasons
from unseen.options.fit import FitOptions
from unseen.simulation.simulate import Simulation

SPECIES, SITES, SEASONS = 70, 20, 6
# From the first season to the last: the typical species' chance of detection, the visits, and the
# change in logit occupancy, which takes a fifth off the expected richness of the sites.
SCENARIOS = {
    "Steady, detection doubles": ((0.2, 0.4), (3, 3), 0.0),
    "Steady, effort doubles": ((0.3, 0.3), (2, 4), 0.0),
    "Falls by a fifth": ((0.3, 0.3), (3, 3), -1.25),
}
REAL = ("midatlantic-birds", "midatlantic-beetles", "new-england-birds", "hubbard-brook-birds")
_DRAWS = 400


def simulate(scenario: str, rng: np.random.Generator) -> tuple[Survey, Integers]:
    """A survey, and the true richness of its sites in each season."""
    detection, visits, change = SCENARIOS[scenario]
    first, second, third = rng.standard_normal((3, SPECIES, 1))
    u, v, memory = -2 + 1.8 * first, 0.4 * first + 0.7 * second, expit(0.7 * third)
    made = np.linspace(*visits, SEASONS).round().astype(int)
    season = np.arange(SEASONS).repeat(made)
    present = np.zeros((SPECIES, SITES, SEASONS), bool)
    for at, shift in enumerate(np.linspace(0, change, SEASONS)):
        fresh = rng.random((SPECIES, SITES)) < expit(u + shift)
        keeps = rng.random((SPECIES, SITES)) < memory * (at > 0)
        present[:, :, at] = np.where(keeps, present[:, :, at - 1], fresh)
    chance = (
        expit(v + logit(np.linspace(*detection, SEASONS))[season])[:, None] * present[:, :, season]
    )
    found = rng.random(chance.shape) < chance
    log = VisitLog(
        np.arange(SITES).repeat(len(season)),
        tuple(map(str, range(len(season)))) * SITES,
        np.argwhere(found.reshape(SPECIES, -1)),
        pd.DataFrame({"season": np.tile(season + 1.0, SITES)}),
    )
    table = pd.DataFrame(index=[f"site {at}" for at in range(SITES)])
    whole = present.max(axis=2), found.sum(axis=2), np.full(SITES, len(season)), ("",) * SITES
    return Simulation(expit(u), expit(v), *whole, table, log).survey(), present.any(axis=1).sum(
        axis=0
    )


def trial(scenario: str, replicate: int) -> dict[str, float]:
    rng = stream_for(1, scenario, replicate)
    survey, richness = simulate(scenario, rng)
    options = FitOptions(model="dynamic", draws=200, chains=2, seed=int(rng.integers(2**31)))
    trend, time = (
        fit_bayes(build_model(survey, options)).estimates[RICHNESS_TREND],
        np.arange(SEASONS),
    )
    assert trend.lower is not None
    assert trend.upper is not None
    truth = stats.linregress(time, richness).slope
    raw = stats.linregress(time, Seasons.of(survey).detected(survey).any(axis=1).sum(axis=0))
    margin = stats.t.ppf(0.975, SEASONS - 2) * raw.stderr
    return {
        "Last ÷ first richness": richness[-1] / richness[0],
        "Model covers": trend.lower - 1e-9 <= truth <= trend.upper + 1e-9,
        "Count covers": abs(raw.slope - truth) <= margin,
        "Model says rising": trend.lower > 1e-9,
        "Count says rising": raw.slope > margin,
        "Model says falling": trend.upper < -1e-9,
        "Count says falling": raw.slope < -margin,
    }


def simulated(surveys: int) -> None:
    for at, scenario in enumerate(SCENARIOS):
        means = pd.DataFrame(trial(scenario, replicate) for replicate in range(surveys)).mean()
        if not at:
            print(f"| Richness | {' | '.join(means.index)} |\n|---|{'--:|' * len(means)}")
        print(f"| {scenario} | {' | '.join(map('{:.1%}'.format, means))} |", flush=True)


def log_score(present: Floats, detection: Floats, counts: Integers, visits: Integers) -> float:
    """The mean over the cells visited. Chances broadcast to draws × species × sites."""
    made = visits > 0
    chance = present * stats.binom.pmf(counts, visits, detection) + (1 - present) * (counts == 0)
    return float(logsumexp(np.log(chance[:, :, made] + 1e-300), axis=0, b=1 / len(chance)).mean())


def held_out() -> None:
    """Each known species' detections at each site in the last season."""
    print("| Survey | Last season | Pooled | Dynamic | Gain |\n|---|---|--:|--:|--:|")
    for name in REAL:
        whole, rng = real_survey(name), np.random.default_rng(1)
        seasons = Seasons.of(whole)
        earlier = real_survey(name, f"season<{seasons.names[-1]}")
        assert len(Seasons.of(earlier)) == len(seasons) - 1, "a season before the last is missing"
        species, sites = (
            pd.Index(getattr(whole, axis)).get_indexer(sorted(getattr(earlier, axis)))
            for axis in ("species", "sites")
        )
        counts = seasons.detected(whole)[species][:, sites, -1]
        visits = seasons.visits(whole)[sites, -1]
        options = FitOptions(model="dr2005", draws=_DRAWS // 2, chains=2, pool_seasons=True)
        pooled = log_score(*_pooled(earlier, replace(options, draws=1000), rng), counts, visits)
        dynamic = log_score(
            *_forecast(earlier, replace(options, model="dynamic", pool_seasons=False), rng),
            counts,
            visits,
        )
        print(
            f"| {name} | {seasons.names[-1]} | {pooled:.4f} | {dynamic:.4f} | "
            f"{dynamic - pooled:.4f} |",
            flush=True,
        )


def _pooled(survey: Survey, options: FitOptions, rng: np.random.Generator) -> tuple[Floats, Floats]:
    effects = draw_communities(fit_bayes(build_model(survey, options)), _DRAWS, rng).detected
    species, sites = np.argsort(survey.species), np.argsort(survey.sites)
    u, v = effects[:, species, :1], effects[:, species, 1:]
    hidden = expit(u - survey.visits[sites] * np.logaddexp(0, v))
    return np.where(survey.counts[species][:, sites] > 0, 1, hidden), expit(v)


def _forecast(
    survey: Survey, options: FitOptions, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    fit = fit_bayes(build_model(survey, options))
    draws, frame, seasons = fit.spaced_draws(_DRAWS), Frame(fit.model, ahead=1), Seasons.of(survey)
    cells, indices = frame.surveyed, frame.surveyed.indices
    found = frame.records().found.T.reshape(-1, *indices.place.shape) > 0
    effects, forecasts = draws[SPECIES_EFFECTS][:, frame.species], []
    for draw in range(_DRAWS):
        logits = cells.logits(effects[draw], frame.levels(draws, draw, rng))
        chance, missed = expit(logits), np.exp(cells.log_missed(logits))
        present, memory = chance[:, indices.place[:, 0]], chance[:, [indices.memory]]
        for season in range(len(seasons)):
            hidden = present * missed[:, indices.effort[:, season]]
            present = np.where(found[:, :, season], 1, hidden / (hidden + 1 - present))
            present = memory * present + (1 - memory) * chance[:, indices.place[:, season + 1]]
        forecasts.append(present)
    shared = draws["detection_trend"] * seasons.x(np.array([len(seasons)]))
    shared += rng.normal(0, draws["detection_season_sd"])
    return np.array(forecasts), expit(effects[:, :, 1:2] + shared[:, None, None])


if __name__ == "__main__":
    run_parts(__doc__, {"simulated": simulated, "held-out": held_out}, surveys=200)
