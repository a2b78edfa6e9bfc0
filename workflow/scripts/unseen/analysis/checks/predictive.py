"""Posterior-predictive checks: does the survey look like those that the fitted model would give?

Each replicate has the survey's design and as many detected species, but new species, drawn from
the community. Keeping the real species' own effects would hide a wrong spread of effects, which is
the assumption that richness rests on.

References
----------
Gelman, Meng and Stern (1996). Statistica Sinica 6:733–807.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats, Integers
from unseen.core.cautions import Caution
from unseen.core.streams import Stream
from unseen.inference.fit import Fit
from unseen.model.model import Model, draw_species
from unseen.model.spread import Spread

REPLICATES = 200
SPECIES_MISFIT = "species-misfit"
SITES_MISFIT = "sites-misfit"

_FEWEST_SPECIES = 5
_MOST_CELLS = 60_000
_FEWEST_SITES = 50
_MOST_TRIES = 50  # new species for each one detected
# A large survey can tell a slight misfit from none, so a bad fit must also be off by this share.
_SLIGHT = 0.1

_LABELS = {
    "species_at_one_site": "number of species found at one site",
    "species_at_two_sites": "number of species found at two sites",
    "detections_misfit": "misfit of detections per species",
    "site_richness_sd": "standard deviation of richness among sites",
}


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
        if self.name == "detections_misfit":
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
    """

    fit: Fit
    statistics: tuple[Statistic, ...]
    detections: Integers
    detections_range: Floats
    sites: int

    @property
    def where(self) -> str:
        total = len(self.fit.survey.sites)
        return f" at a random {self.sites:,} of the {total:,} sites" if self.sites < total else ""

    @property
    def warnings(self) -> list[Caution]:
        """One warning on the species, and one on the sites, since their remedies differ."""
        failed = {each.name: each for each in self.statistics if each.fails}
        among_sites = failed.pop("site_richness_sd", None)
        warnings = []
        if failed:
            found = "; ".join(map(_in_words, failed.values()))
            text = (
                f"The model fits the species badly{self.where}: {found}. Richness rests on this "
                "part of the model, so its interval may be wrong. Look for vagrants and "
                "misidentifications, and compare with other models and with `unseen classic`."
            )
            warnings.append(Caution(SPECIES_MISFIT, text))
        if among_sites:
            remedy = " Strata or covariates may help." if among_sites.p_value == 0 else ""
            text = (
                f"The model fits the sites badly{self.where}: {_in_words(among_sites)}. This "
                f"matters more for what it says of single sites than for total richness.{remedy}"
            )
            warnings.append(Caution(SITES_MISFIT, text))
        return warnings


def check_fit(fit: Fit) -> PredictiveCheck | None:
    """Replicate the survey from the posterior, or at a maximum-likelihood fit's estimate.

    Returns None when there is too little to check: a handful of species, no estimate, or a fit in
    which next to no species is ever detected.
    """
    survey, rng = fit.survey, Stream.PREDICTIVE_CHECK.of(fit.options.seed)
    # By name, so that the order of the file can't change the verdict.
    sites = rng.permutation(np.argsort(survey.sites))
    sites = sites[: max(_MOST_CELLS // survey.detected, _FEWEST_SITES)]
    counts = survey.counts[:, sites]
    counts = counts[counts.any(axis=1)]
    if len(counts) < _FEWEST_SPECIES or not (fit.draws or fit.estimates["richness"].estimate):
        return None

    spreads, draws = fit.model.spreads(fit.spaced_draws(REPLICATES)), range(REPLICATES)
    tables = (_replicate(fit.model, spreads, draw, len(counts), sites, rng) for draw in draws)
    features = [_features(table) for table in tables if table is not None]
    if len(features) < REPLICATES / 2:
        return None
    detections, *others = map(np.array, zip(_features(counts), *features, strict=True))
    logs = np.log(detections)
    misfit = np.sqrt(np.mean((logs - logs.mean(axis=0)) ** 2, axis=1))
    columns = zip(_LABELS, (*others[:2], misfit, others[2]), strict=True)
    return PredictiveCheck(
        fit,
        tuple(Statistic(name, float(values[0]), values[1:]) for name, values in columns),
        detections[0],
        np.quantile(detections[1:], [0.025, 0.5, 0.975], axis=0),
        len(sites),
    )


def checks_table(checks: Mapping[str, PredictiveCheck | None]) -> pd.DataFrame:
    """One row for each statistic of each analysis that could be checked."""
    columns = ["analysis", "statistic", "observed", "lower", "median", "upper", "p_value", "fails"]
    rows = [
        (analysis, each.name, each.observed, *each.range, each.p_value, each.fails)
        for analysis, check in checks.items()
        for each in (check.statistics if check else ())
    ]
    return pd.DataFrame(rows, columns=columns)


def _replicate(
    model: Model,
    spreads: Sequence[Spread],
    draw: int,
    detected: int,
    sites: Integers,
    rng: np.random.Generator,
) -> Integers | None:
    """Counts of the first so many new species to be detected, or None if hardly any are."""
    parts, found, tried = [], 0, 0
    while found < detected:
        if tried > _MOST_TRIES * detected:
            return None
        needed = (detected - found + 3) * (tried + 1.25) / (found + 1)
        count = int(min(needed, 10 * detected))
        effects = draw_species(spreads, np.full(count, draw), rng)
        counts = model.observation.simulate(effects, sites, rng)
        parts.append(counts[counts.any(axis=1)])
        found, tried = found + len(parts[-1]), tried + count
    return np.vstack(parts)[:detected]


def _features(counts: Integers) -> tuple[Integers, int, int, float]:
    found = counts > 0
    sites = found.sum(axis=1)
    ranked = np.sort(counts.sum(axis=1))[::-1]
    return ranked, (sites == 1).sum(), (sites == 2).sum(), np.sort(found.sum(axis=0)).std()


def _in_words(statistic: Statistic) -> str:
    if statistic.name == "detections_misfit":
        return "detections are shared among species unlike in any survey that the model simulates"
    lower, _, upper = statistic.range
    observed, lower, upper = (
        f"{round(value, 1):g}" for value in (statistic.observed, lower, upper)
    )
    return f"the {statistic.label} is {observed}, where the model expects {lower}–{upper}"
