"""Surveys with a known truth."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey, VisitLog
from unseen.model.region import place_in_region
from unseen.options.simulate import SimulateOptions
from unseen.simulation.landscape import make_field, make_landscape, standardised


@dataclass(frozen=True, eq=False)
class Simulation:
    """A whole community, detected or not, and what a survey saw of it.

    Attributes
    ----------
    occupancy, detection
        Species × strata probabilities. With covariates, those at the covariates' means.
    present, counts
        Species × sites: where each species is, and on how many visits it was detected.
    visits, stratum
        For each site.
    site_table, visit_log
        Covariates, if there are any. The table starts with the sampled sites, and the log's
        detections count through all the species.
    by_season
        With seasons, the species at the sampled sites in each. The rest is over all of them.
    """

    occupancy: Floats
    detection: Floats
    present: Booleans
    counts: Integers
    visits: Integers
    stratum: tuple[str, ...]
    site_table: pd.DataFrame | None = None
    visit_log: VisitLog | None = None
    by_season: Integers | None = None

    @property
    def richness_sampled(self) -> int:
        """The number of species that are present at the sampled sites."""
        return int(self.present.any(axis=1).sum())

    def truth(self, options: SimulateOptions) -> dict[str, Any]:
        """The `options` that made it and the true richness of its sites, for truth.json."""
        seasons = {} if self.by_season is None else {"richness_by_season": self.by_season.tolist()}
        return asdict(options) | {"richness_sampled": self.richness_sampled} | seasons

    def survey(self) -> Survey:
        """The survey of the species that were detected."""
        detected = self.counts.any(axis=1)
        if not detected.any():
            raise InputError("No species was detected. Raise richness, the means or the effort.")
        sites = numbered("site", len(self.visits))
        table, log = self.site_table, self.visit_log
        if self.stratum[0]:
            table = pd.DataFrame({"stratum": self.stratum}, index=pd.Index(sites, name="site"))
        if table is not None and log is not None:
            sites, (species, visit) = tuple(table.index[: len(sites)]), log.detections.T
            log = replace(
                log, detections=np.column_stack([np.cumsum(detected)[species] - 1, visit])
            )
        return Survey(
            species=numbered("species", int(detected.sum())),
            sites=sites,
            visits=self.visits,
            counts=self.counts[detected],
            visit_log=log,
            site_table=table,
            simulated=True,
            source="simulated survey",
        )


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """`count` names that start with `prefix`, and sort in their numeric order."""
    return tuple(f"{prefix}_{number:0{len(str(count))}d}" for number in range(1, count + 1))


def simulate_community(
    options: SimulateOptions, rng: np.random.Generator | None = None
) -> Simulation:
    """Draw a community from the occupancy model, and survey it.

    Parameters
    ----------
    options
        The true parameters and the design.
    rng
        If given, it takes the place of the options' seed.

    Returns
    -------
    Simulation
        The truth. Its `survey` is what was detected.
    """
    rng = rng or np.random.default_rng(options.seed)
    sites = np.array(options.by_stratum("sites"))
    stratum = np.repeat(np.arange(len(sites)), sites)
    visits = rng.integers(options.fewest_visits or options.visits, options.visits + 1, len(stratum))
    occupancy_logit, detection_logit = _draw_logits(options, rng)
    if options.by_visit:
        return _visit_by_visit(options, visits, occupancy_logit, detection_logit, rng)
    occupancy, detection = expit(occupancy_logit), expit(detection_logit)
    present = rng.random((options.richness, len(stratum))) < occupancy[:, stratum]
    if options.quadrats is not None:
        rates = -log_expit(-occupancy_logit)
        place_in_region(present, rates[:, stratum], rates @ options.by_stratum("quadrats"), rng)
    counts = rng.binomial(visits, detection[:, stratum]) * present
    names = tuple(options.strata[index] for index in stratum)
    return Simulation(occupancy, detection, present, counts, visits, names)


def _visit_by_visit(
    options: SimulateOptions,
    visits: Integers,
    occupancy: Floats,
    detection: Floats,
    rng: np.random.Generator,
) -> Simulation:
    """Survey species with these intercepts, in a landscape made for the purpose."""
    sampled, seasons = len(visits), options.seasons
    site, season = np.divmod(
        np.repeat(np.arange(sampled * seasons), visits.repeat(seasons)), seasons
    )
    size = options.by_stratum("quadrats")[0] or sampled + options.unsurveyed_sites
    table = make_landscape(options.occupancy_slopes or {}, size, sampled, rng)
    table.index = pd.Index(numbered("site", size), name="site")
    by_visit = pd.DataFrame(index=range(len(site)))
    for name in options.detection_slopes or {}:
        if name not in table:
            by_visit[name] = standardised(rng.standard_normal(len(site)))

    def covariate_effects(process: str, covariates: pd.DataFrame) -> Floats:
        means = getattr(options, f"{process}_slopes") or {}
        sds = [(getattr(options, f"{process}_slope_sds") or {}).get(name, 0) for name in means]
        slopes = rng.normal(list(means.values()), sds, (options.richness, len(means)))
        return slopes @ covariates[list(means)].to_numpy(float).T

    def random_effects(sd: float, count: int) -> Floats:
        return rng.normal(0, sd, count) if sd else np.zeros(count)

    logits = (
        occupancy
        + covariate_effects("occupancy", table)
        + random_effects(options.occupancy_site_sd, size)
    )
    if options.spatial_sd:
        logits += options.spatial_sd * make_field(table, options.spatial_range, rng)
    detection_effects = random_effects(options.detection_site_sd, sampled)[site]
    if seasons > 1:
        time = (np.arange(seasons) - (seasons - 1) / 2) / np.arange(seasons).std()
        present = _through_seasons(options, logits[:, :sampled], time, rng)
        by_season = options.detection_trend * time + random_effects(
            options.detection_season_sd, seasons
        )
        detection_effects += by_season[season]
        by_visit["season"] = season + 1.0
    else:
        present = rng.random((options.richness, sampled, 1)) < expit(logits[:, :sampled, None])
    if options.quadrats is not None:
        rates = -log_expit(-logits)
        place_in_region(present[:, :, 0], rates[:, :sampled], rates.sum(axis=1), rng)
    on_visits = by_visit.join(table.iloc[site].reset_index(drop=True))
    probability = (
        expit(detection + covariate_effects("detection", on_visits) + detection_effects)
        * present[:, site, season]
    )
    detections, visits = rng.random(probability.shape) < probability, visits * seasons
    first = np.cumsum(visits) - visits
    labels = tuple(map(str, np.arange(len(site)) - first[site] + 1))
    return Simulation(
        expit(occupancy),
        expit(detection),
        present.max(axis=2),
        np.add.reduceat(detections, first, axis=1, dtype=int),
        visits,
        ("",) * sampled,
        table,
        VisitLog(site, labels, np.argwhere(detections), by_visit),
        present.any(axis=1).sum(axis=0) if seasons > 1 else None,
    )


def _through_seasons(
    options: SimulateOptions, logits: Floats, time: Floats, rng: np.random.Generator
) -> Booleans:
    """Species × sites × seasons: where each is present."""
    trend = rng.normal(options.occupancy_trend, options.occupancy_trend_sd, (len(logits), 1))
    memory = expit(rng.normal(options.memory_mean, options.memory_sd, (len(logits), 1)))
    present: list[Booleans] = []
    for now, effect in zip(
        time, rng.normal(0, options.occupancy_season_sd, len(time)), strict=True
    ):
        probability = expit(logits + trend * now + effect)
        if present:
            probability = memory * present[-1] + (1 - memory) * probability
        present.append(rng.random(logits.shape) < probability)
    return np.stack(present, axis=2)


def _draw_logits(options: SimulateOptions, rng: np.random.Generator) -> tuple[Floats, Floats]:
    def values(name: str) -> Floats:
        return np.array(options.by_stratum(name))

    shared, independent = rng.standard_normal((2, options.richness, len(options.strata)))
    if correlation := options.strata_correlation:
        common = np.sqrt(correlation) * rng.standard_normal((2, options.richness, 1))
        shared, independent = common + np.sqrt(1 - correlation) * np.array([shared, independent])
    mixed = values("correlation") * shared + np.sqrt(1 - values("correlation") ** 2) * independent
    return (
        values("occupancy_mean") + values("occupancy_sd") * shared,
        values("detection_mean") + values("detection_sd") * mixed,
    )
