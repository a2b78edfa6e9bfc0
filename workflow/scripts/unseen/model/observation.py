"""How a species' effects become its record: repeated visits to closed sites.

At site j a species is present with chance ψ_j, and if so is detected on each visit k with chance
θ_k (MacKenzie et al. 2002). Both logits are linear in the species' effects: its two intercepts
in each area, and its slopes. Strata and covariates differ only in those loadings, so all that
follows from a fit is written once, against this class. With abundance, `observation_models` turns
the two linear predictors into the same chances.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from unseen.core.arrays import Floats, Integers
from unseen.core.survey import Survey
from unseen.model.covariates.design import Design
from unseen.model.observation_models import Occupancy
from unseen.model.region import Area, place_in_region


@dataclass(frozen=True, eq=False)
class Observation:
    """The sampled sites, their visits, and the quadrats that weren't sampled.

    An *occasion* is a visit if a visit's covariate is used, and otherwise all of a site's visits.
    Sites at which every species has the same chances are of one *kind*. Methods take effects as
    species × effects, with each area's in turn.

    Attributes
    ----------
    occupancy, detection
        Sites × effects and occasions × effects: the loadings that give the logits.
    site, trials, alike
        For each occasion: its position in `Survey.sites`, its number of visits, and the first
        occasion with the same loadings.
    area, kind
        For each site, its position among the areas and among the kinds.
    example
        One site of each kind.
    unsampled, quadrats
        The distinct loadings of occupancy among a finite region's other quadrats, and as
        loadings × areas, how many quadrats have each. No rows in an unbounded region.
    conditional
        Whether each species is known to occupy at least one quadrat.
    like
        The sampled site whose random effects each row of `unsampled` is taken to have.
    offsets
        Those that species share, once `given`: (1 or species) × sites on occupancy, and × occasions
        on detection.
    scores, observing
        Once `given` too: each latent factor's position among the effects, with (1 or species) ×
        sites of its scores; and the observation model.
    """

    occupancy: Floats
    detection: Floats
    site: Integers
    trials: Integers
    alike: Integers
    area: Integers
    kind: Integers
    example: Integers
    unsampled: Floats
    quadrats: Floats
    conditional: bool
    like: Integers | None = None
    offsets: tuple[Floats, ...] = ()
    scores: tuple[tuple[int, Floats], ...] = ()
    observing: Occupancy = Occupancy()

    @classmethod
    def of(
        cls,
        survey: Survey,
        areas: Sequence[Area],
        design: Design,
        conditional: bool,
        sites_differ: bool = False,
    ) -> "Observation":
        area = np.zeros(len(survey.sites), int)
        for index, member in enumerate(areas):
            area[member.sites] = index
        site: Integers = np.arange(len(area))
        trials = survey.visits
        if design.detection.by_visit and survey.visit_log:
            site, trials = survey.visit_log.site, np.ones(len(survey.visit_log.site), int)
        group = design.grouping.of_site if design.grouping else area
        traits = np.column_stack([group, survey.visits])
        if design.slopes or sites_differ:
            traits = np.argsort(np.argsort(survey.sites))[:, None]
        _, example, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)

        def by_area(rows: Floats, where: Integers) -> Floats:
            """Put each row in the columns of its own area's effects."""
            placed = np.eye(len(areas))[where][:, :, None] * rows[:, None]
            return placed.reshape(len(rows), len(areas) * rows.shape[1])

        occupancy = design.loadings("occupancy", group=group)
        rows: list[Floats] = [occupancy[:0]]
        copies, where = [], []
        for index, member in enumerate(areas):
            if member.quadrats:
                loadings, counts = design.unsampled(survey, member.quadrats - len(member.sites))
                rows.append(loadings)
                copies += list(counts)
                where += [index] * len(counts)
        elsewhere = np.array(where, int)
        detection = by_area(design.loadings("detection", group=group[site]), area[site])
        _, first, which = np.unique(detection, axis=0, return_index=True, return_inverse=True)
        plain = cls(
            by_area(occupancy, area),
            detection,
            site,
            trials,
            first[which.ravel()],
            area,
            kind.ravel(),
            example,
            by_area(np.vstack(rows), elsewhere),
            np.eye(len(areas))[elsewhere] * np.array(copies)[:, None],
            conditional,
        )
        return plain._lent_effects(design) if sites_differ else plain

    def _lent_effects(self, design: Design) -> "Observation":
        """With the unsampled quadrats dealt out to the sampled sites in turn."""
        rows, like, copies, dealt, count = [], [], [], 0, len(self.example)
        for row, quadrats in enumerate(self.quadrats[:, 0].astype(int)):
            turns = np.arange(np.clip(quadrats, 1, count))
            rows += [row] * len(turns)
            like += list(self.example[(dealt + turns) % count])
            copies += list((quadrats - turns + count - 1) // count)
            dealt += quadrats
        quadrats = np.array(copies, float)[:, None]
        lent, unsampled = np.array(like, int), self.unsampled[rows]
        for _, _, positions in design.of_species():
            unsampled[:, positions] = self.occupancy[lent][:, positions]
        return replace(self, unsampled=unsampled, quadrats=quadrats, like=lent)

    def given(
        self,
        observing: Occupancy,
        offsets: tuple[Floats, ...],
        scores: tuple[tuple[int, Floats], ...],
    ) -> "Observation":
        """With these values of what the species share."""
        given = copy(self)  # It keeps what is cached.
        vars(given).update(observing=observing, offsets=offsets, scores=scores)
        return given

    @property
    def width(self) -> int:
        """How many of a species' effects it has loadings for. They come first."""
        return self.occupancy.shape[1]

    @property
    def finite(self) -> bool:
        return len(self.unsampled) > 0

    def within(self, sites: int) -> "Observation":
        """In a region of so many sites, the others like this region's or else the sample's."""
        rows, copies, like = self.unsampled, self.quadrats, self.like
        if not self.finite and like is not None:
            rows, copies, like = self.occupancy[self.example], self.sampled, self.example
        elif not self.finite:
            rows, counts = np.unique(self.occupancy, axis=0, return_counts=True)
            copies = counts[:, None].astype(float)
        share = (sites - len(self.area)) / max(copies.sum(), 1)
        return replace(self, unsampled=rows, quadrats=copies * share, like=like)

    @cached_property
    def sampled(self) -> Floats:
        """Kinds × areas: the number of sampled sites."""
        sampled = np.zeros((len(self.example), self.quadrats.shape[1]))
        np.add.at(sampled, (self.kind, self.area), 1)
        return sampled

    def predictors(self, effects: Floats, sites: Integers | None = None) -> tuple[Floats, Floats]:
        """What `observing` takes: the first linear predictor, and log M over the visits made.

        Each is species × these distinct sites, or by default species × kinds.
        """
        occasions, first = self._of_kinds if sites is None else self._occasions_at(sites)
        has_offsets = self.offsets and self.offsets[1].any()
        alike = occasions if has_offsets else self.alike[occasions]
        distinct, which = np.unique(alike, return_inverse=True)
        log_m = log_expit(-self._detection(effects, distinct)).take(which, axis=1)
        log_m *= self.trials[occasions]
        if len(first) < len(occasions):
            log_m = np.add.reduceat(log_m, first, axis=1)
        return self._linear(effects, self.example if sites is None else sites), log_m

    def chances(self, effects: Floats, effort: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """Species × kinds: logit occupancy, and the log chance of being missed if present.

        The visits are like those made, and `effort` times as many.
        """
        linear, log_m = self.predictors(effects)
        log_missed = self.observing.log_missed(linear, effort * log_m)
        return self.observing.logit_occupancy(linear), log_missed

    def hidden(self, effects: Floats, sites: Integers | None = None) -> Floats:
        """As for `predictors`: the logit of being at a site, if not detected there."""
        return self.observing.logit_hidden(*self.predictors(effects, sites))

    def logits_elsewhere(self, effects: Floats) -> Floats:
        """Species × the rows of `unsampled`: logit occupancy."""
        linear: Floats = effects @ self.unsampled.T
        if self.like is not None:
            linear = self._at_sites(linear, effects, self.like)
        return self.observing.logit_occupancy(linear)

    def rates_elsewhere(self, effects: Floats) -> Floats:
        """Species × areas: −log of the chance of being in none of the unsampled quadrats."""
        return -log_expit(-self.logits_elsewhere(effects)) @ self.quadrats

    def chance_missed(self, effects: Floats) -> Floats:
        """Each species' chance of being in the region, and undetected."""
        logits, log_missed = self.chances(effects)
        copies = self.sampled.sum(axis=1)
        log_absent = log_expit(-logits) @ copies
        log_blank = log_absent - log_expit(-logits - log_missed) @ copies
        if not self.finite:
            return np.exp(log_blank)
        log_outside = log_absent - self.rates_elsewhere(effects).sum(axis=1)
        chance = -np.exp(log_blank) * np.expm1(log_outside - log_blank)
        return chance / -np.expm1(log_outside) if self.conditional else chance

    def simulate(self, effects: Floats, sites: Integers, rng: np.random.Generator) -> Integers:
        """Species × these distinct sites: the number of visits with a detection."""
        kinds, kind = np.unique(self.kind[sites], return_inverse=True)
        linear = self._linear(effects, self.example[kinds])
        logits = self.observing.logit_occupancy(linear)
        present = rng.random((len(effects), len(sites))) < expit(logits)[:, kind]
        if self.conditional:
            everywhere = -log_expit(-self.chances(effects)[0]) @ self.sampled
            total = (everywhere + self.rates_elsewhere(effects)).sum(axis=1)
            place_in_region(present, -log_expit(-logits)[:, kind], total, rng)
        occasions, first = self._occasions_at(sites)
        place = np.repeat(np.arange(len(sites)), np.diff(first, append=len(occasions)))
        species, at = np.nonzero(present[:, place])
        individuals = self.observing.individuals(linear[:, kind], rng)[species, place[at]]
        chance = -np.expm1(
            individuals * log_expit(-self._detection(effects, occasions)[species, at])
        )
        counts = np.zeros(present.shape, int)
        np.add.at(counts, (species, place[at]), rng.binomial(self.trials[occasions[at]], chance))
        return counts

    def _linear(self, effects: Floats, sites: Integers) -> Floats:
        return self._at_sites(effects @ self.occupancy[sites].T, effects, sites)

    def _at_sites(self, linear: Floats, effects: Floats, sites: Integers) -> Floats:
        """`linear`, with these sites' random effects and latent factors."""
        for column, scores in self.scores:
            linear = linear + effects[:, [column]] * scores[:, sites]
        return linear + self.offsets[0][:, sites] if self.offsets else linear

    def _detection(self, effects: Floats, occasions: Integers) -> Floats:
        logits = effects @ self.detection[occasions].T
        return logits + self.offsets[1][:, occasions] if self.offsets else logits

    @cached_property
    def _of_kinds(self) -> tuple[Integers, Integers]:
        return self._occasions_at(self.example)

    @cached_property
    def _by_site(self) -> tuple[Integers, Integers]:
        """Occasions by site, and where each site's begin.

        A site's come in order of their covariates, which the order of the files can't change.
        """
        order = np.lexsort([*self.detection.T, self.site])
        return order, np.searchsorted(self.site[order], np.arange(len(self.area) + 1))

    def _occasions_at(self, sites: Integers) -> tuple[Integers, Integers]:
        """The occasions of these sites, and where each site's begin among them."""
        order, bounds = self._by_site
        sizes = np.diff(bounds)[sites]
        first = np.cumsum(sizes) - sizes
        return order[np.repeat(bounds[sites] - first, sizes) + np.arange(sizes.sum())], first
