"""A model of one survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unseen.core.arrays import Floats, Integers
from unseen.core.coded_warnings import CodedWarning
from unseen.core.estimate import labelled
from unseen.core.survey import Survey
from unseen.core.words import counted
from unseen.model.community import Community
from unseen.model.covariates.design import Design
from unseen.model.field import Field
from unseen.model.groups import Grouping
from unseen.model.mixture import NormalMixture
from unseen.model.observation import Observation
from unseen.model.observation_models import DISPERSION, Occupancy, observation_model
from unseen.model.priors import Parameter
from unseen.model.region import Area
from unseen.model.richness import RichnessPrior
from unseen.model.seasons import Seasons
from unseen.model.shapes.shape import CHOICE, RawRates
from unseen.model.shared_effects import SharedEffect
from unseen.model.traits import Traits
from unseen.options.fit import FitOptions
from unseen.options.presets import Preset


@dataclass(frozen=True, eq=False)
class Model:
    """All that is assumed about one survey.

    Attributes
    ----------
    options
        With every default filled in, so that they make this model whatever later defaults are.
    given
        Those of them that the user changed.
    areas
        The strata, or the whole region. Each has its own values of the community's parameters.
    design
        The covariates. It has no slopes if there are none.
    shared, seasons
        The effects of sites and seasons, and the seasons themselves unless they are pooled.
    traits
        Those of the species that the formulas use.
    warnings
        How the model differs from what was asked for.
    """

    survey: Survey
    options: FitOptions
    given: Mapping[str, Any]
    areas: tuple[Area, ...]
    design: Design
    observation: Observation
    community: Community
    richness: RichnessPrior
    shared: tuple[SharedEffect, ...] = ()
    seasons: Seasons | None = None
    traits: Traits | None = None
    warnings: tuple[CodedWarning, ...] = ()

    @property
    def name(self) -> str:
        return self.options.chosen_model

    @property
    def title(self) -> str:
        """What a table says of the fit behind it."""
        options = self.options
        parts = {
            "abundances": options.by_abundance,
            "site effects": options.has_site_effects,
            counted(self.design.factors, "latent factor"): options.factors,
        }
        has = " and ".join(part for part in parts if parts[part])
        return f"model {self.name}{f' with {has}' * bool(has)}"

    @property
    def preset(self) -> Preset:
        return self.options.preset

    @property
    def strata(self) -> tuple[Area, ...]:
        """The areas, if there are several."""
        return self.areas if len(self.areas) > 1 else ()

    @property
    def quadrats(self) -> int:
        """The size of the region, or 0 if it is unbounded."""
        return sum(area.quadrats or 0 for area in self.areas)

    @property
    def within(self) -> int:
        """The number of sites that `richness_within` is of, or 0 if the model has none."""
        return self.options.within or 0

    @property
    def whole(self) -> str:
        """The name of the richness that takes in the most."""
        return "richness_community" if self.within and self.quadrats else "richness"

    @property
    def counts(self) -> tuple[str, ...]:
        """The names of the richnesses that lie one within the next, from the firmest."""
        within = ("richness_within",) if self.within else ()
        return tuple(dict.fromkeys(("richness_sampled", *within, "richness", self.whole)))

    @property
    def prior_is_of_region(self) -> bool:
        """Whether the prior counts only a region's part of the community.

        Jeffreys' prior on the part is the same as on the whole, which is simpler.
        """
        return self.preset.nested and self.quadrats > 0 and self.options.prior != "jeffreys"

    @property
    def repeat_visits(self) -> bool:
        return self.community.shape.repeat_visits

    @property
    def has_site_effects(self) -> bool:
        return self.options.has_site_effects

    @property
    def has_detection_site_effects(self) -> bool:
        return any((each.process, each.unit) == ("detection", "site") for each in self.shared)

    @property
    def has_undetected(self) -> bool:
        """Whether it has any species but the detected."""
        return self.richness.most > self.survey.detected or not self.options.detected_only

    @property
    def has_trend(self) -> bool:
        return bool(self.seasons and self.seasons.ordered)

    @property
    def grouping(self) -> Grouping | None:
        return self.design.grouping

    @property
    def on_lattice(self) -> bool:
        """Whether a species has only its two intercepts, which the lattice integrates exactly."""
        beyond = self.community.effects, self.shared, self.seasons, self.options.by_abundance
        return not any(beyond)

    @property
    def field(self) -> Field | None:
        return self.shared[0].field if self.shared else None

    @property
    def members(self) -> dict[str, "Model"]:
        """This model with each of the shapes that it is the average of, if any."""
        return {
            name: replace(self, community=replace(self.community, shape=shape))
            for name, shape in self.community.shape.members.items()
        }

    def of_region(self, sites: int) -> "Model":
        """A nested model, as it is for the species of so many sites."""
        areas = (replace(self.areas[0], quadrats=sites),)
        return replace(self, areas=areas, observation=self.observation.within(sites))

    @property
    def processes(self) -> tuple[str, ...]:
        """Which of a species' two chances vary, and can be estimated."""
        if not self.repeat_visits:
            return ("occupancy",)
        return ("detection",) if self.preset.everywhere else ("occupancy", "detection")

    @property
    def scope(self) -> str:
        """What the model's richness is the richness of."""
        if self.preset.everywhere:
            return "the sampled sites"
        strata = f" in {len(self.strata)} strata" if self.strata else ""
        region = f"a region of {self.quadrats:,} quadrats{strata}"
        return region if self.quadrats else "the whole community"

    def scope_of(self, count: str) -> str:
        """The same for any of `counts`."""
        sites = len(self.survey.sites)
        ever = ", in any season" if self.seasons else ""
        return {
            "richness_sampled": f"the {counted(sites, 'sampled site')}{ever}",
            "richness_within": f"{self.within:,} such sites",
            "richness_community": "the whole community",
        }.get(count, self.scope)

    @property
    def told_apart(self) -> list[str]:
        """Those of `counts` that are worth showing, since they aren't another or the raw count."""
        alike = {
            "richness_sampled": not self.repeat_visits or self.quadrats == len(self.survey.sites),
            "richness_within": self.within in (self.quadrats, len(self.survey.sites)),
        }
        return [name for name in self.counts if not alike.get(name)]

    def label(self, name: str, area: Area) -> str:
        """A quantity's name in one area: `occupancy_mean`, or `occupancy_mean[edge]`."""
        return labelled(name, area.name) if self.strata else name

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every area's, by their names in a fit."""
        of_community = self.community.parameters
        return {self.label(each.name, area): each for area in self.areas for each in of_community}

    @property
    def interchangeable(self) -> set[str]:
        """The parameters that the records may leave undecided between modes of a like richness.

        A group can lack a species, or have it in a hump of rare ones, or be poor for all species.
        """
        if not (self.grouping and self.members):
            return set()
        shapes = self.community.shape, *self.community.shape.members.values()
        of_groups = (effect.mean.name for effect in self.grouping.effects if effect.mean)
        return {*of_groups, *(each.name for shape in shapes for each in shape.parameters)}

    @cached_property
    def starts(self) -> tuple[Floats, ...]:
        """For each area, points × parameters: where to begin looking for peaks."""
        return tuple(self.community.starts(RawRates.of(*table)) for table in self.tables())

    @cached_property
    def sites_by_group(self) -> tuple[Floats, Floats]:
        """The sites that each of `observation`'s kinds, and unsampled rows, has in each group."""
        observation, group_of = self.observation, self.design.group_of
        groups = np.eye(len(self.grouping.names) if self.grouping else 1)
        sampled = groups[group_of(observation.occupancy[observation.example])] * observation.sampled
        return sampled, groups[group_of(observation.unsampled)] * observation.quadrats

    @cached_property
    def found_by_group(self) -> Integers:
        """Detected species × groups: the number of sites with a detection."""
        group = self.design.group_of(self.observation.occupancy)
        return (self.survey.counts > 0).astype(int) @ np.eye(group.max() + 1, dtype=int)[group]

    def observation_model(self, draws: Mapping[str, NDArray], which: Any) -> Occupancy:
        """In some of `Fit.spaced_draws`. `which` indexes them, and so gives a size its shape."""
        dispersion = draws[DISPERSION.name][which] if self.options.has_dispersion else None
        return observation_model(self.options.by_abundance, dispersion)

    def observation_at(self, draws: Mapping[str, NDArray], which: int | Integers) -> Observation:
        """With the shared effects of one of `Fit.spaced_draws`, or of one for each species."""
        observation, offsets = self.observation, dict[str, Any]()
        sites = {"occupancy": np.arange(len(observation.area)), "detection": observation.site}
        rows = {
            "occupancy": self.design.occupancy.of_sites,
            "detection": np.arange(len(observation.site)),
        }
        for effect in (effect for effect in self.shared if effect.unit not in ("season", "factor")):
            process = effect.process
            level = effect.levels.of_row[rows[process]] if effect.levels else sites[process]
            offsets[process] = offsets.get(process, 0) + draws[effect.name][which][..., level]
        if self.on_lattice:
            return observation
        scores = [np.atleast_2d(draws[each.name][which]) for each in self.shared if each.number]
        return observation.given(
            self.observation_model(draws, np.reshape(which, (-1, 1))),
            tuple(np.atleast_2d(offsets.get(name, 0.0 * sites[name])) for name in sites),
            tuple(zip(self.design.factor_columns, scores, strict=True)),
        )

    def tables(self) -> list[tuple[Integers, Integers]]:
        """For each area, the counts as species × sites, and each of those sites' visits."""
        counts, visits = self.survey.counts, self.survey.visits
        if self.preset.everywhere:
            # With every species at every site, the survey is one site visited many times.
            return [(counts.sum(axis=1, keepdims=True), visits.sum(keepdims=True))]
        tables = [(counts[:, area.sites], visits[area.sites]) for area in self.strata]
        return tables or [(counts, visits)]

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters by their names in a fit, for … × (each area's point in turn)."""
        blocks = zip(self.areas, np.split(points, len(self.areas), axis=-1), strict=True)
        return {
            self.label(name, area): values
            for area, block in blocks
            for name, values in self.community.values(block).items()
        }

    def mixtures(self, draws: Mapping[str, NDArray]) -> list[NormalMixture]:
        """Each area's mixture, from draws that are named as in a fit. Other names are ignored."""
        names = [each.name for each in self.community.parameters] + [CHOICE] * (CHOICE in draws)
        return [
            self.community.mixture(
                {name: np.ravel(draws[self.label(name, area)]) for name in names}
            )
            for area in self.areas
        ]

    def draw_species(
        self, mixtures: Sequence[NormalMixture], draws: Integers, rng: np.random.Generator
    ) -> Floats:
        """Species × effects: one new species of the community for each of `draws`."""
        return self.realised(np.hstack([mixture.draw(draws, rng) for mixture in mixtures]), rng)

    def realised(self, effects: Floats, rng: np.random.Generator) -> Floats:
        """New species' effects as `observation` takes them, with their traits and groups drawn."""
        for part in (self.traits, self.grouping):
            effects = part.realised(effects, rng) if part else effects
        return effects
