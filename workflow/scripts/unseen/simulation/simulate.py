"""Surveys with a known truth."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit

from unseen.core.arrays import Booleans, Floats, Integers
from unseen.core.errors import InputError
from unseen.core.survey import Survey, VisitLog
from unseen.model.field import SMOOTH_SHARE
from unseen.model.observation_models import Occupancy, observation_model
from unseen.model.region import place_in_region
from unseen.options.fit import NEGBIN
from unseen.options.simulate import SimulateOptions
from unseen.simulation import terms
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
    season_table, traits
        As in `Survey`, with every species' traits.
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
    season_table: pd.DataFrame | None = None
    traits: pd.DataFrame | None = None

    @property
    def richness_sampled(self) -> int:
        """The number of species that are present at the sampled sites."""
        return int(self.present.any(axis=1).sum())

    def truth(self, options: SimulateOptions) -> dict[str, Any]:
        """The `options` that made it and the true richness of its sites, for truth.json."""
        seasons = {} if self.by_season is None else {"richness_by_season": self.by_season.tolist()}
        guilds = {
            f"{name}={level}": int(count)
            for name, column in pd.DataFrame(self.traits).select_dtypes(exclude="number").items()
            for level, count in column.value_counts().sort_index().items()
        }
        counts = {"richness_sampled": self.richness_sampled} | seasons
        return asdict(options) | counts | ({"richness_by_guild": guilds} if guilds else {})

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
            sites, (who, visit) = tuple(table.index[: len(sites)]), log.detections.T
            log = replace(log, detections=np.column_stack([np.cumsum(detected)[who] - 1, visit]))
        species = numbered("species", int(detected.sum()))
        names = pd.Index(species, name="species")
        return Survey(
            species=species,
            sites=sites,
            visits=self.visits,
            counts=self.counts[detected],
            visit_log=log,
            site_table=table,
            season_table=self.season_table,
            traits=None if self.traits is None else self.traits[detected].set_axis(names),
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
    linear, detection_logit = _draw_logits(options, rng)
    if options.by_visit:
        return _visit_by_visit(options, visits, linear, detection_logit, rng)
    occupancy_logit = (observing := _observation_model(options)).logit_occupancy(linear)
    occupancy, detection = expit(occupancy_logit), expit(detection_logit)
    present = rng.random((options.richness, len(stratum))) < occupancy[:, stratum]
    if options.quadrats is not None:
        rates = -log_expit(-occupancy_logit)
        place_in_region(present, rates[:, stratum], rates @ options.by_stratum("quadrats"), rng)
    individuals = observing.individuals(linear[:, stratum], rng)
    counts = rng.binomial(visits, 1 - (1 - detection[:, stratum]) ** individuals) * present
    names = tuple(options.strata[index] for index in stratum)
    return Simulation(occupancy, detection, present, counts, visits, names)


def _observation_model(options: SimulateOptions) -> Occupancy:
    dispersion = options.abundance_dispersion if options.observation == NEGBIN else None
    return observation_model(options.by_abundance, dispersion)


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

    def shared_effects(sd: float, count: int) -> Floats:
        return rng.normal(0, sd, count) if sd else np.zeros(count)

    logits = (
        occupancy
        + covariate_effects("occupancy", table)
        + shared_effects(options.occupancy_site_sd, size)
    )
    if options.spatial_sd:
        logits += options.spatial_sd * make_field(table, options.spatial_range, rng)
    for _ in range(options.factors or 0):
        scores = rng.standard_normal(size)
        if options.spatial_sd:
            smooth = make_field(table, options.spatial_range, rng)
            scores = SMOOTH_SHARE**0.5 * smooth + (1 - SMOOTH_SHARE) ** 0.5 * scores
        logits += np.outer(rng.normal(0, options.factor_sd, options.richness), scores)
    detection_effects = shared_effects(options.detection_site_sd, sampled)[site]
    for name in terms.grouping_columns(options, "occupancy"):
        table[name] = terms.make_levels(name, size, options.levels, rng)
    for name in terms.grouping_columns(options, "detection"):
        if name not in table:
            by_visit[name] = terms.make_levels(name, len(site), options.levels, rng)
    traits, season_table = terms.make_traits(options, rng), None

    def further_effects(process: str, rows: pd.DataFrame) -> Floats:
        total = terms.random_effects(options, process, rows, rng)
        if traits is not None:
            total += terms.trait_effects(getattr(options, f"{process}_traits") or {}, traits, rows)
        return total

    place, turn = np.divmod(np.arange(size * seasons), seasons)
    cells = table.iloc[place].assign(site=place, season=turn + 1)
    in_cells: Floats = logits[:, place] + further_effects("occupancy", cells)
    if options.impact is not None:
        cells = terms.with_impact(cells, seasons)
        changes = rng.normal(options.impact, options.impact_sd, options.richness)
        in_cells += np.outer(changes, cells["impacted"] == "yes")
        table["area"] = cells["area"].to_numpy()[::seasons]
        season_table = cells[["season", "period", "impacted"]].astype(str).astype(object)
    linear, observing = in_cells.reshape(len(logits), size, seasons), _observation_model(options)
    in_cells = observing.logit_occupancy(linear)
    logits = np.asarray(in_cells[:, :, 0])
    if seasons > 1 and not options.stacked:
        time = (np.arange(seasons) - (seasons - 1) / 2) / np.arange(seasons).std()
        present = _through_seasons(options, in_cells[:, :sampled], time, rng)
        by_season = options.detection_trend * time + shared_effects(
            options.detection_season_sd, seasons
        )
        detection_effects += by_season[season]
    else:
        present = rng.random((options.richness, sampled, seasons)) < expit(in_cells[:, :sampled])
    if seasons > 1:
        by_visit["season"] = season + 1.0
    if options.quadrats is not None:
        rates = -log_expit(-logits)
        place_in_region(present[:, :, 0], rates[:, :sampled], rates.sum(axis=1), rng)
    on_visits = by_visit.join(table.iloc[site].reset_index(drop=True))
    detectable = detection + covariate_effects("detection", on_visits) + detection_effects
    detectable = detectable + further_effects("detection", on_visits.assign(site=site))
    individuals = present * observing.individuals(linear[:, :sampled], rng)
    probability = 1 - expit(-detectable) ** individuals[:, site, season]
    detections, visits = rng.random(probability.shape) < probability, visits * seasons
    first = np.cumsum(visits) - visits
    labels = tuple(map(str, np.arange(len(site)) - first[site] + 1))
    return Simulation(
        observing.occupancy(occupancy),
        expit(detection),
        present.max(axis=2),
        np.add.reduceat(detections, first, axis=1, dtype=int),
        visits,
        ("",) * sampled,
        table,
        VisitLog(site, labels, np.argwhere(detections), by_visit),
        present.any(axis=1).sum(axis=0) if seasons > 1 else None,
        season_table,
        traits,
    )


def _through_seasons(
    options: SimulateOptions, logits: Floats, time: Floats, rng: np.random.Generator
) -> Booleans:
    """Species × sites × seasons: where each is present."""
    trend = rng.normal(options.occupancy_trend, options.occupancy_trend_sd, (len(logits), 1))
    memory = expit(rng.normal(options.memory_mean, options.memory_sd, (len(logits), 1)))
    present: list[Booleans] = []
    for season, effect in enumerate(rng.normal(0, options.occupancy_season_sd, len(time))):
        probability = expit(logits[:, :, season] + trend * time[season] + effect)
        if present:
            probability = memory * present[-1] + (1 - memory) * probability
        present.append(rng.random(probability.shape) < probability)
    return np.stack(present, axis=2)


def _draw_logits(options: SimulateOptions, rng: np.random.Generator) -> tuple[Floats, Floats]:
    def values(name: str) -> Floats:
        return np.array(options.by_stratum(name))

    shared, independent = rng.standard_normal((2, options.richness, len(options.strata)))
    if correlation := options.strata_correlation:
        common = np.sqrt(correlation) * rng.standard_normal((2, options.richness, 1))
        shared, independent = common + np.sqrt(1 - correlation) * np.array([shared, independent])
    mixed = values("correlation") * shared + np.sqrt(1 - values("correlation") ** 2) * independent
    first = "abundance" if options.by_abundance else "occupancy"
    return (
        values(f"{first}_mean") + values(f"{first}_sd") * shared,
        values("detection_mean") + values("detection_sd") * mixed,
    )
