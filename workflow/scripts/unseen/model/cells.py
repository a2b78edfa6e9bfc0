"""Sites × seasons, with the loadings and shared effects that give each one's chances.

Sites and species are in order of name, so that the order of a file changes no draw. The *offsets*
are the values of every shared effect of the model in turn, and last a zero.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats, Integers
from unseen.model.model import Model
from unseen.model.seasons import DETECTION_TREND, MEMORY, TREND

# The cells of a batch of sites: few enough that their chances stay in the processor's cache.
_ALIKE, _UNLIKE = 512, 48
_SPARE_SPECIES = 32


class Cells(NamedTuple):
    """A *row* is one logit. Cells of a batch share the rows, and the efforts, that they can.

    An *effort* is the occasions of one cell. With none, nothing can be detected there.

    Attributes
    ----------
    place, effort
        Sites × seasons: each cell's row of occupancy, and its effort.
    copies
        How many sites each stands for.
    loadings, lookup
        Rows × effects, and each row's two positions among the offsets. Occupancy's rows are first.
    trials, first
        Each row's visits, and the row at which each effort's occasions begin.
    batches
        Where each batch's sites, rows of occupancy and efforts begin, and then where all end.
    certain
        Whether a species is detected wherever it is present.
    """

    place: Integers
    effort: Integers
    copies: Integers
    loadings: Floats
    lookup: Integers
    trials: Floats
    first: Integers
    batches: Integers
    certain: bool

    def merged(self) -> "Cells":
        """With sites that are alike made one, which is enough for a species with no detections."""
        _, kept, kind = np.unique(
            np.hstack([self.place, self.effort]), axis=0, return_index=True, return_inverse=True
        )
        copies, order = np.bincount(kind.ravel(), self.copies).astype(np.int64), np.argsort(kept)
        kept, batches = kept[order], self.batches.copy()
        batches[:, 0] = np.searchsorted(kept, batches[:, 0])
        return self._replace(
            place=self.place[kept], effort=self.effort[kept], copies=copies[order], batches=batches
        )

    def logits(self, effects: Floats, offsets: Floats) -> Floats:
        """Species × rows."""
        return effects @ self.loadings.T + offsets[self.lookup].sum(axis=1)

    def simulate(self, effects: Floats, offsets: Floats, rng: np.random.Generator) -> Integers:
        """Species × sites × seasons: the number of visits with a detection."""
        chances = expit(self.logits(effects, offsets))
        present = rng.random((len(effects), *self.place.shape)) < chances[:, self.place]
        for later in range(1, self.place.shape[1]):
            keeps = rng.random(present.shape[:2]) < expit(effects[:, MEMORY, None])
            present[:, :, later][keeps] = present[:, :, later - 1][keeps]
        species, site, season = np.nonzero(present)
        row, end = (self.first[self.effort[site, season] + step] for step in (0, 1))
        counts = np.zeros(present.shape, int)
        for step in range(np.diff(self.first).max()):
            made = row + step < end
            at, who = row[made] + step, species[made]
            hits = rng.binomial(self.trials[at].astype(int), chances[who, at])
            counts[who, site[made], season[made]] += hits
        return counts

    def log_missed(self, logits: Floats) -> Floats:
        """Species × sites × seasons: the log chance of being missed on every visit, if present."""
        return self.over_visits(log_expit(-logits))

    def over_visits(self, values: Floats) -> Floats:
        """From species × rows to species × sites × seasons: the sum over each cell's visits."""
        running = np.cumsum(values * self.trials, axis=1)
        return np.diff(running[:, self.first - 1])[:, self.effort]


class Detections(NamedTuple):
    """What the likelihood needs of the detected species' records.

    Attributes
    ----------
    found
        Cells × species: 1 where the species was detected. Spare columns let loops run over whole
        vectors.
    totals, hits
        The sums over all detections of the loadings, as species × effects, and of each offset's.
    """

    found: NDArray[np.uint8]
    totals: Floats
    hits: Floats


class Frame:
    """A model's cells, in the forms that are needed. `ahead` adds seasons that have no visits."""

    def __init__(self, model: Model, ahead: int = 0) -> None:
        self.model, survey = model, model.survey
        self.species, self.sites = np.argsort(survey.species), np.argsort(survey.sites)
        self.seasons = (len(model.seasons) if model.seasons else 1) + ahead
        self.sizes = [
            len(self.sites) if own.unit == "site" else self.seasons for own in model.shared
        ]
        self.starts = np.cumsum([0, *self.sizes])
        self._rank = np.argsort(self.sites)

    def offsets(
        self, draws: Mapping[str, NDArray], draw: int, rng: np.random.Generator | None = None
    ) -> Floats:
        """From one of `Fit.spaced_draws`. `rng` draws the effects of any seasons ahead."""
        offsets = np.zeros(self.starts[-1] + 1)
        for own, start, size in zip(self.model.shared, self.starts, self.sizes, strict=False):
            if rng:
                offsets[start : start + size] = rng.normal(
                    0, draws[own.parameters[0].name][draw], size
                )
            values = draws[own.name][draw][self.sites if own.unit == "site" else slice(None)]
            offsets[start : start + len(values)] = values
        return offsets

    def named(self, offsets: Floats) -> dict[str, Floats]:
        """The inverse of `offsets`, for … × offsets."""
        parts = zip(self.model.shared, np.split(offsets, self.starts[1:], axis=-1), strict=False)
        return {own.name: x[..., self._rank] if own.unit == "site" else x for own, x in parts}

    def surveyed(self) -> Cells:
        if not self.model.repeat_visits:
            return self.occupied()
        loadings, site, season, trials = self._occasions()
        rows = np.hstack([loadings, self._lookup("detection", site, season)])
        distinct, row = np.unique(rows, axis=0, return_inverse=True)
        efforts: list[dict[int, int]] = [{} for _ in range(len(self.sites) * self.seasons)]
        for cell, own, count in zip(site * self.seasons + season, row.ravel(), trials, strict=True):
            efforts[cell][own] = efforts[cell].get(own, 0) + count
        occupancy = self.model.observation.occupancy[self.sites]
        return self._cells(occupancy, np.arange(len(self.sites)), distinct, efforts)

    def occupied(self, quadrats: int = 0) -> Cells:
        """The sampled sites, or a region of so many, with detection certain."""
        observation, site = self.model.observation, np.arange(len(self.sites))
        occupancy, copies = observation.occupancy[self.sites], np.ones(len(site), np.int64)
        if quadrats > len(site):
            region = observation.within(quadrats)
            more = np.diff(np.append(0, region.quadrats[:, 0].cumsum().round())).astype(np.int64)
            occupancy = np.vstack([occupancy, region.unsampled[more > 0]])
            site = np.append(site, self._rank[region.like][more > 0])
            copies = np.append(copies, more[more > 0])
        # Quadrats with one site's effects lie together, so that they can share its rows.
        order = np.argsort(site, kind="stable")
        blank: list[dict[int, int]] = [{}] * (len(site) * self.seasons)
        cells = self._cells(occupancy[order], site[order], np.zeros((0, 0)), blank)
        return cells._replace(copies=copies[order], certain=True)

    def detections(self) -> Detections:
        model, survey = self.model, self.model.survey
        counts = model.seasons.detected(survey) if model.seasons else survey.counts[:, :, None]
        found = np.zeros((len(self.sites), self.seasons, survey.detected), np.uint8)
        found[:, : counts.shape[2]] = (counts > 0)[self.species][:, self.sites].transpose(1, 2, 0)
        loadings, site, season, _ = self._occasions()
        if survey.visit_log and self._by_visit:
            who, when = survey.visit_log.detections.T
            times: Integers = np.ones(len(who), int)
        else:
            who, when = np.nonzero(survey.counts)
            times = survey.counts[who, when] * model.repeat_visits
        terms, who = loadings[when] * times[:, None], np.argsort(self.species)[who]
        order, totals = np.lexsort([*terms.T, who]), np.zeros((survey.detected, terms.shape[1]))
        np.add.at(totals, who[order], terms[order])
        lookup = self._lookup("detection", site[when], season[when])
        hits = np.bincount(lookup.ravel(), times.repeat(2), self.starts[-1] + 1)
        padded = np.pad(found.reshape(-1, survey.detected), ((0, 0), (0, _SPARE_SPECIES)))
        return Detections(padded, totals, hits.astype(float))

    @property
    def _by_visit(self) -> bool:
        return bool(self.model.seasons) or self.model.design.detection.by_visit

    def _occasions(self) -> tuple[Floats, Integers, Integers, Integers]:
        """The loadings, site, season and visits of each visit, or else of each site."""
        model, log = self.model, self.model.survey.visit_log
        loadings, site = model.observation.detection, model.observation.site
        if not (model.seasons and log):
            return loadings, self._rank[site], 0 * site, model.observation.trials
        season = model.seasons.of_visit
        loadings = loadings if model.design.detection.by_visit else loadings[log.site]
        wider = self._with_trend(loadings, season, DETECTION_TREND)
        return wider, self._rank[log.site], season, np.ones(len(season), int)

    def _with_trend(self, loadings: Floats, season: Integers, column: int) -> Floats:
        if not (seasons := self.model.seasons):
            return loadings
        wider = np.pad(loadings, ((0, 0), (0, len(self.model.community.further))))
        wider[:, column] = seasons.x(season)
        return wider

    def _lookup(self, process: str, site: Integers, season: Integers) -> Integers:
        lookup = np.full((len(site), 2), self.starts[-1])
        for own, start in zip(self.model.shared, self.starts, strict=False):
            if own.process == process:
                by_season = own.unit == "season"
                lookup[:, int(by_season)] = start + (season if by_season else site)
        return lookup

    def _cells(
        self, occupancy: Floats, site: Integers, occasions: Floats, efforts: list[dict[int, int]]
    ) -> Cells:
        """`efforts` gives, for each cell, the visits in each of the rows `occasions`."""
        model, count = self.model, self.seasons
        season = np.tile(np.arange(count), len(site))
        loadings = self._with_trend(occupancy.repeat(count, axis=0), season, TREND)
        rows = np.hstack([loadings, self._lookup("occupancy", site.repeat(count), season)])
        unlike = model.has_site_effects or model.design.slopes
        step = max((_UNLIKE if unlike else _ALIKE) // count, 1)
        batch = np.arange(len(rows)) // count // step
        distinct, place = np.unique(np.column_stack([batch, rows]), axis=0, return_inverse=True)
        known: dict[tuple[int, tuple[tuple[int, int], ...]], int] = {}
        keys = (
            (int(at), tuple(sorted(own.items()))) for at, own in zip(batch, efforts, strict=True)
        )
        effort = np.array([known.setdefault(key, len(known)) for key in keys])
        row, trials = np.array([pair for _, own in known for pair in own], int).reshape(-1, 2).T
        table = np.vstack([distinct[:, 1:], occasions[row].reshape(-1, rows.shape[1])])
        edges = np.arange(batch[-1] + 2)
        begins = (np.searchsorted(own, edges) for own in (distinct[:, 0], [at for at, _ in known]))
        return Cells(
            place.reshape(-1, count),
            effort.reshape(-1, count),
            np.ones(len(site), np.int64),
            np.ascontiguousarray(table[:, :-2], np.float32),
            np.ascontiguousarray(table[:, -2:], np.int64),
            np.append(np.zeros(len(distinct)), trials).astype(np.float32),
            np.cumsum([len(distinct), *(len(own) for _, own in known)]),
            np.column_stack([np.minimum(edges * step, len(site)), *begins]),
            False,
        )
