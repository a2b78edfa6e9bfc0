"""Fit some of each site's visits to a real community, and score each model on the others."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit
from threadpoolctl import threadpool_limits

from studies.communities.community import RealCommunity
from studies.validation.study import CHAINS, chosen, stream_for
from unseen.analysis.derived.quantities import derive
from unseen.analysis.fitting import fit_survey
from unseen.analysis.planning.records import NewRecords
from unseen.analysis.site_fit import options_of_tables, second_options
from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.survey import Survey
from unseen.engines.conditional import Conditional
from unseen.engines.fit import Fit
from unseen.model.frame import Frame
from unseen.options.fit import NEGBIN, POISSON, FitOptions
from unseen.options.validation import VisitsOptions

PLAIN = "occupancy"
# How each differs from the default model of the tables. The plain one is the headline's own.
MODELS: dict[str, dict[str, Any]] = {
    PLAIN: {},
    **{
        f"{name}{'-sites' * sites}{'-factors' * bool(factors)}": {
            "observation": name,
            "site_effects": sites,
            "factors": factors,
        }
        for name, sites, factors in (
            (PLAIN, True, None),
            (POISSON, False, None),
            (NEGBIN, False, None),
            (NEGBIN, True, None),
            (NEGBIN, False, 2),
        )
    },
}
COLUMNS = [
    *("community", "split", "test", "model", "site", "actual", "estimate", "lower", "upper"),
    *("converged", "cpu_seconds", "is_default"),
]
RECORDS, SCORE, QUADRATS = "new_site_records", "log_score", "quadrat_richness"
_FITTED_SHARE, _FEWEST_FITTED = 2 / 7, 2  # of a site's visits
_FEWEST_TESTED, _MOST_QUADRATS, _SCORED_DRAWS = 10, 100, 100


def read_visits(folder: Path) -> list[Booleans]:
    """Each site's visits × species, from a survey's `folder`. Of seasons, that with most sites."""
    rows, visits = (
        pd.read_csv(folder / f"{name}.csv", dtype=str) for name in ("detections", "visits")
    )
    if "season" in visits:
        season = visits.groupby("season")["site"].nunique().idxmax()
        rows, visits = (table[table["season"] == season] for table in (rows, visits))
    made = pd.MultiIndex.from_frame(visits[["site", "visit"]].drop_duplicates())
    table = pd.crosstab([rows["site"], rows["visit"]], rows["species"]).reindex(made, fill_value=0)
    return [of_site.to_numpy() > 0 for _, of_site in table.groupby(level="site")]


def dealt_visits(survey: Survey, rng: np.random.Generator) -> list[Booleans]:
    """As `read_visits`, for a `survey` with only counts. `rng` deals them among the visits."""
    pairs = zip(survey.counts.T, survey.visits, strict=True)
    return [rng.permuted(np.arange(visits)[:, None] < counts, axis=0) for counts, visits in pairs]


def try_models(
    name: str, source: Survey | Path, options: VisitsOptions, splits: Iterable[int]
) -> pd.DataFrame:
    """Rows of `COLUMNS` for each of `splits` of one community, which has this `name`.

    Its `source` is a survey with only counts, or the folder of a survey or a census.
    """
    rows = []
    with threadpool_limits(1):
        for split in splits:
            rng = stream_for(options.seed, name, split)
            if isinstance(source, Survey):
                tests = _test_survey(dealt_visits(source, rng), options, rng)
            elif (source / "census.csv").exists():
                tests = _test_census(RealCommunity.read(source), options, rng)
            else:
                tests = _test_survey(list(map(rng.permutation, read_visits(source))), options, rng)
            rows += [{"community": name, "split": split} | row for row in tests]
    return pd.DataFrame(rows, columns=COLUMNS)


def _test_survey(
    sites: list[Booleans], options: VisitsOptions, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """`sites` have their visits in a random order."""
    visits = np.array(list(map(len, sites)))
    if np.sum(visits >= 2 * _FEWEST_FITTED) >= _FEWEST_TESTED:
        fitted = np.minimum(
            np.rint(_FITTED_SHARE * visits).clip(_FEWEST_FITTED).astype(int), visits
        )
        survey = _survey_of(sites, fitted)[0]
        actual = sum(site.any(axis=0).sum() for site in sites) - np.count_nonzero(survey.counts)
        for fit, about in _fits(survey, options, rng):
            mean, lower, upper = NewRecords(fit, rng).forecast(0, visits - fitted)
            forecast = {"estimate": mean, "lower": lower, "upper": upper}
            yield about | forecast | {"test": RECORDS, "actual": actual}
    if np.sum(is_tested := visits > _FEWEST_FITTED) >= _FEWEST_TESTED:
        survey, species = _survey_of(sites, visits - is_tested)
        held_out = np.array([site[-1, species] for site in sites]).T
        for fit, about in _fits(survey, options, rng):
            chances = next_visit(fit, rng).clip(1e-9, 1 - 1e-9)
            scores = np.log(np.where(held_out, chances, 1 - chances)).sum(axis=0)
            for site in np.flatnonzero(is_tested):
                yield about | {"test": SCORE, "site": site, "estimate": scores[site]}


def _test_census(
    census: RealCommunity, options: VisitsOptions, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    survey = census.survey(min(census.sites // 2, _MOST_QUADRATS), rng)
    truth = (census.counts > 0).sum(axis=0)[list(map(int, survey.sites))]
    for fit, about in _fits(survey, options, rng):
        table = derive(fit, draws=400).site_richness.assign(actual=truth)
        for row in table[["site", "actual", "estimate", "lower", "upper"]].to_dict("records"):
            yield about | {"test": QUADRATS, **{str(key): row[key] for key in row}}


def _survey_of(sites: list[Booleans], visits: Integers) -> tuple[Survey, Integers]:
    """Of each site's first `visits`; and the positions of the species that those detected."""
    counts = np.array([site[:made].sum(axis=0) for site, made in zip(sites, visits, strict=True)]).T
    species = np.flatnonzero(counts.any(axis=1))
    names = (tuple(map(str, each)) for each in (species, range(len(sites))))
    return Survey(next(names), next(names), visits, counts[species]), species


def _fits(
    survey: Survey, options: VisitsOptions, rng: np.random.Generator
) -> Iterator[tuple[Fit, dict[str, Any]]]:
    effort = {"draws": options.draws, "chains": CHAINS, "seed": int(rng.integers(2**31))}
    headline = fit_survey(
        survey, FitOptions.from_mapping(effort | {"draws": 1000, "second_fit": True})
    )
    default = FitOptions.from_mapping(options_of_tables(headline).changed() | effort)
    default = replace(default, observation=default.observation or PLAIN)
    is_plain = second_options(headline) is None
    for name in chosen(options.models, MODELS, "visits: models"):
        started, fit = process_time(), headline
        wanted = replace(default, **MODELS[name])
        if name != PLAIN:
            fit = fit_survey(survey, wanted)
        about = {"converged": fit.diagnostics["converged"], "cpu_seconds": process_time() - started}
        is_default = name == PLAIN if is_plain else name != PLAIN and wanted == default
        yield fit, about | {"model": name, "is_default": is_default}


def next_visit(fit: Fit, rng: np.random.Generator) -> Floats:
    """Detected species × sites: the chance that one more visit detects it, by a `fit` with no
    covariates. `rng` draws the species' effects."""
    frame, draws, survey = Frame(fit.model), fit.spaced_draws(_SCORED_DRAWS), fit.survey
    cells, counts, total = frame.surveyed, survey.counts[:, frame.sites], 0.0
    indices, found, visits = cells.indices, counts > 0, survey.visits[frame.sites]
    for draw, effects in enumerate(Conditional(fit.model, draws).detected(rng)):
        logits = cells.logits(effects, frame.levels(draws, draw))
        observing, linear = cells.observation_model(logits), logits[:, indices.place[:, 0]]
        detection = logits[:, indices.occasion[indices.first[indices.effort[:, 0]]]]
        logs = []
        for log_m in (made * log_expit(-detection) for made in (visits, visits + 1)):
            logs.append(observing.log_missed(linear, log_m))
            logs[-1][found] = observing.log_found(
                linear[found], log_m[found], np.arange(found.sum()), detection[found], counts[found]
            )
        present = np.where(found, 1, expit(observing.logit_occupancy(linear) + logs[0]))
        total = total - present * np.expm1(logs[1] - logs[0])
    return np.asarray(total)[:, np.argsort(frame.sites)] / _SCORED_DRAWS
