"""Posterior-predictive checks: does the survey look like those that the fitted model would give?

Each replicate has the survey's design and as many detected species, but new species, drawn from
the community. Keeping the real species' own effects would hide a wrong spread of effects, which is
the assumption that richness rests on.

References
----------
Gelman, Meng and Stern (1996). Statistica Sinica 6:733–807.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.streams import Stream
from unseen.core.threads import in_parts
from unseen.engines.fit import Fit
from unseen.model.frame import Frame
from unseen.model.model import Model

REPLICATES = 200
SPECIES_MISFIT = "species-misfit"
SITES_MISFIT = "sites-misfit"
SEASONS_MISFIT = "seasons-misfit"

_FEWEST_SPECIES = 5
_MOST_CELLS = 60_000
_FEWEST_SITES = 50
_WORTH_THREADS = 20_000  # species × sites
_MOST_TRIES = 50  # new species for each one detected
# A large survey can tell a slight misfit from none, so a bad fit must also be off by this share.
_SLIGHT = 0.1

_Features = tuple[Integers, int, int, float, Integers, float]
_LABELS = {
    "species_at_one_site": "number of species found at one site",
    "species_at_two_sites": "number of species found at two sites",
    "detections_misfit": "misfit of detections per species",
    "site_richness_sd": "standard deviation of richness among sites",
    "seasons_misfit": "misfit of the species detected in each season",
    "returns": "percentage of finds at a site that recur in the next season",
}
_OF_SEASONS = ("seasons_misfit", "returns")


class Statistic(NamedTuple):
    """One feature of the survey, and of each replicate."""

    name: str
    observed: float
    replicated: Floats

    @property
    def label(self) -> str:
        return _LABELS[self.name]

    @property
    def range(self) -> Floats:
        """The replicates' 2.5%, 50% and 97.5% points."""
        return np.quantile(self.replicated, [0.025, 0.5, 0.975], method="inverted_cdf")

    @property
    def p_value(self) -> float:
        """The share of replicates above the survey, counting ties as half."""
        return float((1 + np.sign(self.replicated - self.observed).mean()) / 2)

    @property
    def fails(self) -> bool:
        """Whether the survey lies beyond every replicate, and not just slightly off."""
        typical = self.range[1]
        if self.name.endswith("_misfit"):
            return bool(self.observed > max(self.replicated.max(), _SLIGHT))
        beyond = self.p_value in (0, 1)
        return bool(beyond and abs(self.observed - typical) > _SLIGHT * typical)


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """A survey beside its replicates.

    Attributes
    ----------
    detections, detections_range
        Each species' detections, commonest first, and the replicates' 2.5%, 50% and 97.5% points.
    sites
        How many sites were compared. A large survey is checked at a random part of them.
    by_season
        The species detected in each surveyed season: in the survey, and then in each replicate.
    """

    fit: Fit
    statistics: tuple[Statistic, ...]
    detections: Integers
    detections_range: Floats
    sites: int
    by_season: Integers | None = None

    @property
    def where(self) -> str:
        total = len(self.fit.survey.sites)
        return f" at a random {self.sites:,} of the {total:,} sites" if self.sites < total else ""

    @property
    def warnings(self) -> list[CodedWarning]:
        """One warning each on species, sites and seasons, since their remedies differ."""
        failed = {each.name: each for each in self.statistics if each.fails}
        among_sites = failed.pop("site_richness_sd", None)
        among_seasons = [failed.pop(name) for name in _OF_SEASONS if name in failed]
        warnings = []
        if failed:
            found = "; ".join(map(_in_words, failed.values()))
            text = (
                f"The model fits the species badly{self.where}: {found}. Richness rests on this "
                "part of the model, so its interval may be wrong. Look for vagrants and "
                "misidentifications, and compare with other models and with `unseen classic`."
            )
            warnings.append(CodedWarning(SPECIES_MISFIT, text))
        if among_sites:
            text = (
                f"The model fits the sites badly{self.where}: {_in_words(among_sites)}. This "
                "matters more for what it says of single sites than for total richness."
            )
            if among_sites.p_value == 0:
                warnings.append(CodedWarning(SITES_MISFIT, text + self._remedy))
            else:
                warnings.append(CodedWarning("sites-too-alike", text))
        if among_seasons:
            text = (
                f"The model fits the seasons badly: {'; '.join(map(_in_words, among_seasons))}. "
                "Gains, losses and the trend are less sure than their intervals say. "
            )
            last = among_seasons[-1]
            if last.name == "returns" and last.p_value == 0 and not self.fit.model.preset.dynamics:
                text += "Species keep to their sites: use model dynamic, or (1 | site:species)."
            else:
                text += "Check whether the methods changed, and give that as a detection covariate."
            warnings.append(CodedWarning(SEASONS_MISFIT, text))
        return warnings

    @property
    def _remedy(self) -> str:
        """For sites that differ more than the model allows."""
        if self.fit.model.has_site_effects:
            return " Covariates with species_slopes may help."
        if self.fit.options.second_fit and can_add_site_effects(self.fit.model):
            return " So the tables of single sites come from a second fit, with site effects."
        if self.fit.model.design.random:
            return " Covariates, or (1 | site) in both formulas, may help."
        model = self.fit.model
        lacks = model.strata or model.preset.everywhere or model.options.method == "mle"
        return f" Give site_effects{', with model averaged' * bool(lacks)}."


def can_add_site_effects(model: Model) -> bool:
    """Whether no term of the formulas is an effect of each site already."""
    return not any(each.levels and each.levels.label.casefold() == "site" for each in model.shared)


def check_fit(fit: Fit) -> PredictiveCheck | None:
    """The survey of `fit` beside replicates from its posterior, or from its maximum likelihood.

    The result is None when there is too little to check: a handful of species, no estimate, or a
    fit in which next to no species is ever detected.
    """
    survey, rng = fit.survey, Stream.PREDICTIVE_CHECK.of(fit.options.seed)
    # By name, so that the order of the file can't change the verdict.
    sites = rng.permutation(np.argsort(survey.sites))
    if seasons := fit.model.seasons:
        sites = np.argsort(survey.sites)
        counts = seasons.detected(survey)[:, sites]
    else:
        sites = sites[: max(_MOST_CELLS // survey.detected, _FEWEST_SITES)]
        counts = survey.counts[:, sites, None]
    counts = counts[counts.any(axis=(1, 2))]
    if len(counts) < _FEWEST_SPECIES or not (fit.draws or fit.estimates["richness"].estimate):
        return None

    simulate, streams = _simulator(fit, sites), rng.spawn(REPLICATES)

    def features_of(some: slice) -> list[_Features]:
        tasks = (partial(simulate, draw, streams[draw]) for draw in range(REPLICATES)[some])
        tables = (_replicate(each, len(counts)) for each in tasks)
        return [_features(table) for table in tables if table is not None]

    parts = in_parts(features_of, REPLICATES, counts.size > _WORTH_THREADS)
    features = [each for part in parts for each in part]
    if len(features) < REPLICATES / 2:
        return None
    detections, once, twice, sd_of_sites, by_season, returns = map(
        np.array, zip(_features(counts), *features, strict=True)
    )
    found = [once, twice, _misfit(detections), sd_of_sites]
    if seasons:
        by_season = by_season[:, seasons.surveyed]
        found += [_misfit(by_season + 1), returns]
    columns = zip(_LABELS, found, strict=False)
    return PredictiveCheck(
        fit,
        tuple(Statistic(name, float(values[0]), values[1:]) for name, values in columns),
        detections[0],
        np.quantile(detections[1:], [0.025, 0.5, 0.975], axis=0),
        len(sites),
        by_season if seasons else None,
    )


def checks_table(checks: Mapping[str, PredictiveCheck | None]) -> pd.DataFrame:
    """One row for each statistic of `checks`, which are by the name of their analysis."""
    columns = ["analysis", "statistic", "observed", "lower", "median", "upper", "p_value", "fails"]
    rows = [
        (analysis, each.name, each.observed, *each.range, each.p_value, each.fails)
        for analysis, check in checks.items()
        for each in (check.statistics if check else ())
    ]
    return pd.DataFrame(rows, columns=columns)


def _simulator(fit: Fit, sites: Integers) -> Callable[[int, np.random.Generator, int], Integers]:
    """Gives species × sites × seasons of counts, for one draw and so many new species."""
    model, draws = fit.model, fit.spaced_draws(REPLICATES)
    mixtures, frame = model.mixtures(draws), Frame(model)
    cells = frame.surveyed if model.seasons else None

    def simulate(draw: int, rng: np.random.Generator, count: int) -> Integers:
        effects = model.draw_species(mixtures, np.full(count, draw), rng)
        if cells:
            return cells.simulate(effects, frame.levels(draws, draw), rng)
        observation = model.observation_at(draws, draw)
        return observation.simulate(effects[:, : observation.width], sites, rng)[:, :, None]

    return simulate


def _replicate(simulate: Callable[[int], Integers], detected: int) -> Integers | None:
    """Counts of the first so many new species to be detected, or None if hardly any are."""
    parts, found, tried = [], 0, 0
    while found < detected:
        if tried > _MOST_TRIES * detected:
            return None
        needed = (detected - found + 3) * (tried + 1.25) / (found + 1)
        counts = simulate(int(min(needed, 10 * detected)))
        parts.append(counts[counts.any(axis=(1, 2))])
        found, tried = found + len(parts[-1]), tried + len(counts)
    return np.vstack(parts)[:detected]


def _features(counts: Integers) -> _Features:
    each, found = counts > 0, counts.any(axis=2)
    sites = found.sum(axis=1)
    return (
        np.sort(counts.sum(axis=(1, 2)))[::-1],
        (sites == 1).sum(),
        (sites == 2).sum(),
        np.sort(found.sum(axis=0)).std(),
        each.any(axis=1).sum(axis=0),
        (each[:, :, 1:] & each[:, :, :-1]).sum() / each.sum() * 100,
    )


def _misfit(counts: Integers) -> Floats:
    """How far each row's logs lie from the mean row's."""
    logs = np.log(counts)
    return np.sqrt(np.mean((logs - logs.mean(axis=0)) ** 2, axis=1))


def _in_words(statistic: Statistic) -> str:
    if statistic.name == "detections_misfit":
        return "detections are shared among species unlike in any survey that the model simulates"
    if statistic.name == "seasons_misfit":
        return "the seasons' counts of species are unlike in any survey that the model simulates"
    lower, _, upper = statistic.range
    observed, lower, upper = (
        f"{round(value, 1):g}" for value in (statistic.observed, lower, upper)
    )
    return f"the {statistic.label} is {observed}, where the model expects {lower}–{upper}"
