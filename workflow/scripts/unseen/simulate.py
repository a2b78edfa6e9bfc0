"""Surveys with a known truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit

from unseen.arrays import Booleans, Floats, Integers
from unseen.errors import InputError
from unseen.options.simulate import SimulateOptions
from unseen.survey import Survey


@dataclass(frozen=True, eq=False)
class Simulation:
    """A whole community, detected or not, and what a survey saw of it.

    Attributes
    ----------
    occupancy, detection
        Species × strata probabilities.
    present, counts
        Species × sites: where each species is, and on how many visits it was detected.
    visits, stratum
        For each site.
    """

    occupancy: Floats
    detection: Floats
    present: Booleans
    counts: Integers
    visits: Integers
    stratum: tuple[str, ...]

    @property
    def richness_sampled(self) -> int:
        return int(self.present.any(axis=1).sum())

    def survey(self) -> Survey:
        """What the surveyor brings home."""
        detected = self.counts.any(axis=1)
        if not detected.any():
            raise InputError("No species was detected. Raise richness, the means or the effort.")
        sites = numbered("site", len(self.visits))
        strata = pd.DataFrame({"stratum": self.stratum}, index=pd.Index(sites, name="site"))
        return Survey(
            species=numbered("species", int(detected.sum())),
            sites=sites,
            visits=self.visits,
            counts=self.counts[detected],
            site_table=strata if self.stratum[0] else None,
            simulated=True,
            source="simulated survey",
        )


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """Names that sort in their numeric order."""
    return tuple(f"{prefix}_{number:0{len(str(count))}d}" for number in range(1, count + 1))


def simulate_community(
    options: SimulateOptions, rng: np.random.Generator | None = None
) -> Simulation:
    """Draw a community and survey it. `rng`, if given, takes the place of the seed."""
    rng = rng or np.random.default_rng(options.seed)
    sites = np.array(options.by_stratum("sites"))
    stratum = np.repeat(np.arange(len(sites)), sites)
    visits = rng.integers(options.fewest_visits or options.visits, options.visits + 1, len(stratum))
    occupancy_logit, detection_logit = _draw_logits(options, rng)
    occupancy, detection = expit(occupancy_logit), expit(detection_logit)
    present = rng.random((options.richness, len(stratum))) < occupancy[:, stratum]
    if options.quadrats is not None:
        quadrats = np.array(options.by_stratum("quadrats"))
        _place_in_region(present, -log_expit(-occupancy_logit), quadrats, stratum, rng)
    counts = rng.binomial(visits, detection[:, stratum]) * present
    names = tuple(options.strata[index] for index in stratum)
    return Simulation(occupancy, detection, present, counts, visits, names)


def _draw_logits(options: SimulateOptions, rng: np.random.Generator) -> tuple[Floats, Floats]:
    def values(name: str) -> Floats:
        return np.array(options.by_stratum(name))

    shared, own = rng.standard_normal((2, options.richness, len(options.strata)))
    mixed = values("correlation") * shared + np.sqrt(1 - values("correlation") ** 2) * own
    return (
        values("occupancy_mean") + values("occupancy_sd") * shared,
        values("detection_mean") + values("detection_sd") * mixed,
    )


def _place_in_region(
    present: Booleans, rate: Floats, quadrats: Integers, stratum: Integers, rng: np.random.Generator
) -> None:
    """Condition `present` on each species occupying at least one of the region's quadrats.

    With the sampled quadrats first in line, draw each species' first occupied quadrat. Those before
    it are empty and those after it are untouched. `rate` is −log(1 − occupancy).
    """
    empty_until = np.cumsum(rate[:, stratum], axis=1)
    in_region = -np.expm1(-(rate * quadrats).sum(axis=1))
    arrival = -np.log1p(-rng.random(len(rate)) * in_region)
    first = (empty_until < arrival[:, None]).sum(axis=1, keepdims=True)
    position = np.arange(len(stratum))
    present &= position > first
    present |= position == first
