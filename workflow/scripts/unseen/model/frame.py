"""A model's survey as `Cells`, with its records and its random effects in the same order.

Sites and species are in order of name, so that the order of a file changes no draw.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import expit

from unseen.core.arrays import Floats, Integers
from unseen.model.cells import Cells, Indices
from unseen.model.model import Model
from unseen.model.seasons import DETECTION_TREND, MEMORY, TREND


class DetectionCounts(NamedTuple):
    """The detected species' records, with species last.

    Attributes
    ----------
    successes, failures
        For each row, the outcomes of its chance that the detections show.
    found
        For each cell, how many of the sites that it stands for had a detection.
    """

    successes: Floats
    failures: Floats
    found: Floats


class Frame:
    """A model's cells, in the forms that are needed. `ahead` adds seasons that have no visits.

    Attributes
    ----------
    species, sites
        Their positions in the survey, in the order that is used here.
    starts
        Where each random effect's levels begin, and last their number.
    width
        The number of a species' effects.
    """

    def __init__(self, model: Model, ahead: int = 0) -> None:
        self.model, survey = model, model.survey
        self._group = model.design.group_of(model.observation.occupancy)
        self.species, self.sites = np.argsort(survey.species), np.argsort(survey.sites)
        self.sites = self.sites[np.argsort(self._group[self.sites], kind="stable")]
        self.seasons = (len(model.seasons) if model.seasons else 1) + ahead
        sizes = [
            len(each.levels.names if each.levels else self.sites)
            if each.unit != "season"
            else self.seasons
            for each in model.shared
        ]
        self.starts = np.cumsum([0, *sizes])
        self.width = len(model.areas) * (2 + len(model.community.effects))
        self._rank = np.argsort(self.sites)

    def levels(
        self, draws: Mapping[str, NDArray], draw: int, rng: np.random.Generator | None = None
    ) -> Floats:
        """From one of `Fit.spaced_draws`. `rng` draws the effects of any seasons ahead."""
        parts = [np.zeros(0)]
        for effect, size in zip(self.model.shared, np.diff(self.starts), strict=True):
            values = draws[effect.name][draw][self.sites if effect.of_sites else slice(None)]
            ahead = np.zeros(size - len(values))
            if rng and len(ahead):
                ahead = rng.normal(ahead, draws[effect.parameters[0].name][draw])
            parts += [values, ahead]
        return np.concatenate(parts)

    def named(self, levels: Floats) -> dict[str, Floats]:
        """The inverse of `levels`, for … × levels."""
        parts = zip(self.model.shared, np.split(levels, self.starts[1:], axis=-1), strict=False)
        return {each.name: x[..., self._rank] if each.of_sites else x for each, x in parts}

    @cached_property
    def surveyed(self) -> Cells:
        """The sampled sites, with the visits that were made."""
        return self._surveyed[0]

    def occupied(self, quadrats: int = 0) -> Cells:
        """The sampled sites, or a region of so many, with detection certain."""
        observation, site = self.model.observation, np.arange(len(self.sites))
        occupancy, copies = observation.occupancy[self.sites], np.ones(len(site), np.int64)
        if quadrats > len(site):
            region = observation.within(quadrats)
            more = np.diff(np.append(0, region.quadrats[:, 0].cumsum().round())).astype(np.int64)
            like = 0 * more if region.like is None else self._rank[region.like]
            occupancy = np.vstack([occupancy, region.unsampled[more > 0]])
            site, copies = np.append(site, like[more > 0]), np.append(copies, more[more > 0])
        order = np.argsort(self.model.design.group_of(occupancy), kind="stable")
        return self._cells(occupancy[order], site[order], copies[order])[0]

    def records(self) -> DetectionCounts:
        """For the cells of `surveyed`."""
        model, survey, cells = self.model, self.model.survey, self.surveyed
        counts = model.seasons.detected(survey) if model.seasons else survey.counts[:, :, None]
        found = np.zeros((len(self.sites), self.seasons, survey.detected), np.float32)
        found[:, : counts.shape[2]] = (counts > 0)[self.species][:, self.sites].transpose(1, 2, 0)
        indices, flat = cells.indices, found.reshape(-1, survey.detected)
        successes = np.zeros((len(cells.loadings), survey.detected), np.float32)
        if model.repeat_visits:
            who, when, _, times = self.detections
            np.add.at(successes, (when, who), times)
        failures = (cells.visits[indices.effort.ravel()].T @ flat).astype(np.float32) - successes
        if self.seasons == 1:
            np.add.at(successes, indices.place[:, 0], flat)
        if indices.by_abundance:  # No part of such a record is binomial.
            successes[:] = failures[:] = 0
        for group, lacking in enumerate(indices.lacking):
            failures[lacking] = found[indices.groups[group] : indices.groups[group + 1]].any((0, 1))
        return DetectionCounts(successes, failures, flat)

    def log_records_by_site(self, logits: Floats) -> Floats:
        """Species × sites: the log probability of each record, from species × rows of `logits`."""
        cells, indices, (who, row, cell, times) = (
            self.surveyed,
            self.surveyed.indices,
            self.detections,
        )
        found = np.zeros((len(logits), indices.place.size), bool)
        found[who, cell] = True
        if_present = np.where(found, 0.0, -np.inf)
        observing = cells.observation_model(logits)
        if not indices.certain:
            if_present = cells.log_missed(logits).reshape(found.shape)
            if_present[found] = observing.log_found(
                logits[:, indices.place.ravel()][found],
                cells.log_m(logits)[:, indices.effort.ravel()][found],
                (found.cumsum() - 1).reshape(found.shape)[who, cell],
                logits[who, row],
                times,
            )
        if_absent = np.where(found, -np.inf, 0.0)
        memory = expit(logits[:, [indices.memory]]) if indices.memory >= 0 else 0.0
        total, filtered = 0.0, None
        for season, places in enumerate(indices.place.T):
            fresh = observing.occupancy(logits[:, places])
            of_season = ..., slice(season, None, self.seasons)
            chance = fresh if filtered is None else memory * filtered + (1 - memory) * fresh
            present = np.log(chance.clip(1e-300)) + if_present[of_season]
            either = np.logaddexp(present, np.log((1 - chance).clip(1e-300)) + if_absent[of_season])
            total, filtered = total + either, np.exp(present - either)
        return np.asarray(total)

    @cached_property
    def detections(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Each one's species, row and cell in the orders that are used here, and its visits."""
        model, survey, log = self.model, self.model.survey, self.model.survey.visit_log
        if log and model.repeat_visits and (model.seasons or model.design.detection.by_visit):
            who, when = log.detections.T
            site, times = log.site[when], np.ones(len(who), int)
        else:
            who, when = np.nonzero(survey.counts)
            site, times = when, survey.counts[who, when]
        season = model.seasons.of_visit[when] if model.seasons else 0
        row = self._surveyed[1][when] if model.repeat_visits else when
        return np.argsort(self.species)[who], row, self._rank[site] * self.seasons + season, times

    @cached_property
    def _surveyed(self) -> tuple[Cells, Integers]:
        """And the row of each visit, or else of each site's visits."""
        model, log, count = self.model, self.model.survey.visit_log, len(self.sites)
        sites = model.observation.occupancy[self.sites], np.arange(count), np.ones(count, np.int64)
        if not model.repeat_visits:
            return self._cells(*sites)
        loadings, site = model.observation.detection, model.observation.site
        season, trials = 0 * site, model.observation.trials
        row: Integers = np.arange(len(site))
        if model.seasons and log:
            row = row if model.design.detection.by_visit else log.site
            site, season, trials = log.site, model.seasons.of_visit, np.ones(len(log.site), int)
        cell = self._rank[site] * self.seasons + season
        rows = self._rows("detection", loadings[row], cell, row)
        return self._cells(*sites, (rows, cell, trials))

    def _rows(self, process: str, loadings: Floats, cell: Integers, row: Integers) -> Floats:
        """All the effects' loadings, and then each random effect's level, or −1.

        Each has this `cell`, and this `row` of the process's predictor.
        """
        model, (site, season) = self.model, np.divmod(cell, self.seasons)
        rows = np.pad(loadings, ((0, 0), (0, self.width - loadings.shape[1])))
        if model.seasons and model.preset.dynamics:
            rows[:, TREND if process == "occupancy" else DETECTION_TREND] = model.seasons.x(season)
        levels = np.full((len(rows), len(model.shared)), -1)
        for at, each in enumerate(model.shared):
            if each.process == process:
                plain = site if each.of_sites else season
                levels[:, at] = self.starts[at] + (
                    each.levels.of_row[row] if each.levels else plain
                )
        return np.hstack([rows, levels])

    def _places(self, occupancy: Floats, site: Integers) -> Floats:
        """The rows of occupancy in every season, for these loadings at these sites."""
        design, site = self.model.design, site.repeat(self.seasons)
        season = np.arange(len(site)) % self.seasons
        loadings, row = occupancy.repeat(self.seasons, axis=0), self.sites[site]
        if design.occupancy.unit == "cell" and (seasons := self.model.seasons):
            row = row * len(seasons) + season.clip(max=len(seasons) - 1)
            loadings = design.loadings("occupancy", rows=row)
        return self._rows("occupancy", loadings, site * self.seasons + season, row)

    def _cells(
        self,
        occupancy: Floats,
        site: Integers,
        copies: Integers,
        visits: tuple[Floats, Integers, Integers] | None = None,
    ) -> tuple[Cells, Integers]:
        """`site` says whose random effects each has. `visits` are rows, their cells and trials."""
        model, seasons, grouping = self.model, self.seasons, self.model.design.grouping
        width, group = self.width, model.design.group_of(occupancy)
        places, has_memory = self._places(occupancy, site), model.preset.dynamics
        occasions, cell, trials = visits or (places[:0], site[:0], site[:0])
        columns = [*(grouping.lacking if grouping else ()), *[width + MEMORY] * has_memory]
        columns += [width - 1] * (has_size := model.options.has_dispersion)
        others = np.pad(
            np.eye(width)[columns], ((0, 0), (0, len(model.shared))), constant_values=-1
        )
        rows, row = np.unique(np.vstack([places, occasions, others]), axis=0, return_inverse=True)
        place, row, other = np.split(row.ravel(), [len(places), len(places) + len(occasions)])

        made = csr_array((trials, (cell, row)), (len(places), len(rows)), np.int64)
        parts = (np.split(each, made.indptr[1:-1]) for each in (made.indices, made.data))
        known: dict[tuple[bytes, bytes], int] = {}
        effort = np.array(
            [known.setdefault((a.tobytes(), b.tobytes()), len(known)) for a, b in zip(*parts)]  # noqa: B905
        )
        made = made[np.unique(effort, return_index=True)[1]]

        stretch = np.zeros((len(rows), width))
        if grouping:
            stretch[place, grouping.stretch[group.repeat(seasons)]] = 1
        is_factor = np.array([each.unit == "factor" for each in model.shared], bool)
        at, which = np.nonzero((rows[:, width:] >= 0) & ~is_factor)
        indicators = csr_array(
            (np.ones(len(at)), (at, rows[at, width + which].astype(int))),
            (len(rows), self.starts[-1]),
        )
        indices = Indices(
            place.reshape(-1, seasons),
            effort.reshape(-1, seasons),
            copies,
            made.indptr.astype(np.int64),
            made.indices.astype(np.int64),
            made.data,
            np.searchsorted(group, np.arange(group.max() + 2)),
            other[: len(other) - has_memory - has_size],
            int(other[-1]) if has_memory else -1,
            visits is None,
            model.options.by_abundance,
            int(other[-1]) if has_size else -1,
        )
        by_traits = model.traits.columns if model.traits else np.zeros(0, int)
        latent = model.design.factor_columns, rows[:, width:][:, is_factor].astype(np.int64)
        return Cells(indices, rows[:, :width], stretch, indicators, by_traits, *latent), row
