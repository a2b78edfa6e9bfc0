"""The models that are calibrated, each with a design and a way to draw from its prior.

Surveys are drawn by `unseen.simulate`, which shares no code with the samplers' kernels. It does
share the formulas of `RoyleNichols` with the tables, so the tests check those by brute force.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from studies.validation.shapes import OneShape
from unseen.core.arrays import Floats
from unseen.core.errors import InputError
from unseen.core.estimate import labelled
from unseen.core.survey import Survey
from unseen.engines.fit import Fit
from unseen.engines.fitting import fit_bayes
from unseen.model.building import build_model
from unseen.model.community import SLOPE_PRIOR, SLOPE_SD_PRIOR, Slope
from unseen.model.priors import BetaOnChance, Prior
from unseen.model.richness import NegativeBinomial
from unseen.model.seasons import RICHNESS_TREND
from unseen.options.fit import NEGBIN, POISSON, FitOptions
from unseen.options.simulate import SimulateOptions
from unseen.simulation.simulate import Simulation, numbered, simulate_community

# Each quantity's true value, named as in a fit.
Truth = dict[str, float]
# Draws a truth from the prior and then a survey, or None if no species was detected.
Draw = Callable[[FitOptions, np.random.Generator], tuple[Survey, Truth] | None]

# A typical species is at 10–50% of sites and is detected on 13–51% of visits to those. Spreads are
# 1.1–2.3 and 0.6–1.3, and the correlation is −0.3 to 0.8 (95% intervals).
PRIORS: dict[str, Any] = {
    "occupancy_mean_prior": (5, 13),
    "detection_mean_prior": (6, 14),
    "occupancy_precision_prior": (8, 18),
    "detection_precision_prior": (8, 6),
    "correlation_prior": (6, 3),
}
RICHNESS: dict[str, Any] = {"prior_mean": 50, "prior_sd": 15}
_LISTED_PRESENCE = np.repeat([0.2, 0.5, 0.8, 0.95], 20)


def _fit(survey: Survey, options: FitOptions) -> Fit:
    return fit_bayes(build_model(survey, options))


@dataclass(frozen=True)
class Case:
    """A model and its priors, and how surveys arise under them.

    Attributes
    ----------
    share
        The part of the configured number of surveys that this case gets.
    wrong
        Whether `fit` is wrong on purpose, to show that calibration can fail.
    """

    options: FitOptions
    draw: Draw
    fit: Callable[[Survey, FitOptions], Fit] = _fit
    share: float = 1.0
    wrong: bool = False


def draw_parameters(options: FitOptions, rng: np.random.Generator) -> Truth:
    """Community parameters from the priors in `options`."""

    def spread(prior: tuple[float, float] | None) -> float:
        assert prior, "the default priors on precisions are too wide to simulate from"
        return rng.gamma(prior[0], 1 / prior[1]) ** -0.5

    truth = {
        "detection_mean": logit(rng.beta(*options.detection_mean_prior)),
        "detection_sd": spread(options.detection_precision_prior),
    }
    if not options.preset.everywhere:
        truth["occupancy_mean"] = logit(rng.beta(*options.occupancy_mean_prior))
        truth["occupancy_sd"] = spread(options.occupancy_precision_prior)
    if options.correlated:
        truth["correlation"] = 2 * rng.beta(*options.correlation_prior) - 1
    return truth


def draw_members(options: FitOptions, rng: np.random.Generator) -> tuple[int, Truth]:
    """The size of the community from its prior, and any parameter of that prior."""
    if options.prior_mean and options.prior_sd:
        chance = options.prior_mean / options.prior_sd**2
        return int(rng.negative_binomial(options.prior_mean * chance / (1 - chance), chance)), {}
    if options.preset.richness == "candidates":
        return options.supercommunity or 0, {}
    omega = rng.random()
    return int(rng.binomial(options.supercommunity or 0, omega)), {"omega": omega}


@dataclass(frozen=True)
class Sampling:
    """Draws surveys of so many sites and visits. `listed` takes the species from a list."""

    sites: int | Mapping[str, int]
    visits: int
    fewest_visits: int | None = None
    listed: bool = False

    def __call__(
        self, options: FitOptions, rng: np.random.Generator
    ) -> tuple[Survey, Truth] | None:
        if self.listed:
            members = np.flatnonzero(rng.random(len(_LISTED_PRESENCE)) < _LISTED_PRESENCE)
            count, truth = len(members), dict[str, float]()
        else:
            count, truth = draw_members(options, rng)
        if not count:
            return None
        sampled = self.sites if isinstance(self.sites, Mapping) else {"": self.sites}
        parameters = {name: draw_parameters(options, rng) for name in sampled}
        census = self._census(options, count, parameters, rng)

        stratum = np.array(census.stratum)
        sites = np.concatenate([np.flatnonzero(stratum == name)[:n] for name, n in sampled.items()])
        if not census.counts[:, sites].any():
            return None
        truth["richness"] = census.richness_sampled if options.quadrats else count
        truth["richness_sampled"] = int(census.present[:, sites].any(axis=1).sum())
        for name, values in parameters.items():
            if name:
                values = values | {
                    "richness": int(census.present[:, stratum == name].any(axis=1).sum())
                }
            truth |= {labelled(key, name) if name else key: value for key, value in values.items()}

        survey = census.survey().at_sites(sites)
        if self.listed:
            names = numbered("listed", len(_LISTED_PRESENCE))
            detected = members[census.counts[:, sites].any(axis=1)]
            chances = dict(zip(names, _LISTED_PRESENCE.tolist(), strict=True))
            survey = replace(
                survey, species=tuple(names[i] for i in detected), species_list=chances
            )
        return survey, truth

    def _census(
        self,
        options: FitOptions,
        count: int,
        by_area: Mapping[str, Truth],
        rng: np.random.Generator,
    ) -> Simulation:
        """A survey of every quadrat of a finite region, so that its richness can be counted."""
        values: dict[str, Any] = {"correlation": 0}
        if options.preset.everywhere:
            values |= {"occupancy_mean": 19.99, "occupancy_sd": 0}
        for key in next(iter(by_area.values())):
            values[key] = (
                by_area[""][key] if "" in by_area else {a: by_area[a][key] for a in by_area}
            )
        design = {
            "richness": count,
            "sites": options.quadrats or self.sites,
            "quadrats": options.quadrats if options.preset.conditional else None,
            "visits": self.visits,
            "fewest_visits": self.fewest_visits,
        }
        return simulate_community(SimulateOptions.from_mapping(design | values), rng)


def draw_with_slopes(options: FitOptions, rng: np.random.Generator) -> tuple[Survey, Truth] | None:
    """A survey of 15 sites, with a site's covariate on occupancy and a visit's on detection."""
    count, truth = draw_members(options, rng)
    if not count:
        return None
    values: dict[str, Any] = draw_parameters(options, rng)
    truth |= values
    for process, name in options.formulas.items():
        truth[Slope(process, str(name)).name] = slope = SLOPE_PRIOR.draw(rng)
        values[f"{process}_slopes"] = {name: slope}
        if options.species_slopes:
            truth[Slope(process, str(name)).sd_name] = sd = SLOPE_SD_PRIOR.draw(rng)
            values[f"{process}_slope_sds"] = {name: sd}
    design = {"richness": count, "sites": 15, "visits": 3, "quadrats": options.quadrats}
    simulation = simulate_community(SimulateOptions.from_mapping(design | values), rng)
    if not simulation.counts.any():
        return None
    counts = {"richness": count, "richness_sampled": simulation.richness_sampled}
    return simulation.survey(), truth | counts


def draw_with_shared_effects(
    options: FitOptions, rng: np.random.Generator
) -> tuple[Survey, Truth] | None:
    """A survey of 30 scattered sites, of 20 with abundances, or of 12 sites in 5 seasons."""
    count, truth = draw_members(options, rng)
    if not count:
        return None
    # The range's prior rests on where the sites are, which a seed fixes whatever the effects.
    design: dict[str, Any] = {"richness": count, "sites": 30, "visits": 3}
    design |= {"seed": int(rng.integers(2**31))}
    design |= {"sites": 12, "seasons": 5, "fewest_visits": 2} if options.preset.seasonal else {}
    design |= {"unsurveyed_sites": 114} if options.spatial else {}
    design |= {"sites": 20, "visits": 4} if options.by_abundance else {}
    try:
        common = {"spatial_sd": 1, "occupancy_mean": 5, "detection_mean": 5}
        like = simulate_community(SimulateOptions.from_mapping(design | common)).survey()
        model = build_model(like, options)
        values = draw_parameters(options, rng)
        others = model.community.parameters[len(values) :]
        if options.by_abundance:
            values = {name.replace("occupancy", "abundance"): values[name] for name in values}
        design |= {"observation": options.observation, "factors": options.factors}
        values |= {other.name: other.prior.draw(rng) for other in others}
        simulation = simulate_community(SimulateOptions.from_mapping(design | values))
        build_model(survey := simulation.survey(), options)
    except InputError:  # No species was detected, or too few for the factors.
        return None
    truth |= values | {"richness": count, "richness_sampled": simulation.richness_sampled}
    if model.seasons and simulation.by_season is not None:
        names = (labelled("richness", name) for name in model.seasons.names)
        truth |= dict(zip(names, simulation.by_season, strict=True))
        truth[RICHNESS_TREND] = float(model.seasons.slope(simulation.by_season))
    return survey, truth


def draw_with_formulas(
    options: FitOptions, rng: np.random.Generator
) -> tuple[Survey, Truth] | None:
    """A survey with the terms of `_RANDOM_EFFECTS`, `_STACKED` or `_TRAITS`."""
    count, truth = draw_members(options, rng)
    values: dict[str, Any] = draw_parameters(options, rng)
    truth |= values
    design: dict[str, Any] = {"richness": count, "sites": 18, "visits": 3, "levels": 4}

    def draw(name: str, prior: Prior) -> float:
        return truth.setdefault(name, prior.draw(rng))

    def sds(process: str, *terms: str) -> dict[str, float]:
        return {x: draw(labelled(f"{process}_effect_sd", x), SLOPE_SD_PRIOR) for x in terms}

    if options.preset.seasonal:
        slope = Slope("occupancy", "impacted=yes")
        design |= {"sites": 10, "seasons": 4, "stacked": True}
        design |= {"impact": draw(slope.name, SLOPE_PRIOR)}
        design |= {"impact_sd": draw(slope.sd_name, SLOPE_SD_PRIOR)}
        design |= {"occupancy_effect_sds": sds("occupancy", "site")}
    elif options.occupancy == _TRAITS["occupancy"]:
        share = expit(draw("trait_logit[diet=base]", BetaOnChance(1, 1)))
        design |= {"trait_shares": {"diet=seeds": 1 - share}}
        for process in options.formulas:
            slope = Slope(process, "diet=seeds")
            design[f"{process}_traits"] = {slope.term: draw(slope.name, SLOPE_PRIOR)}
    else:
        design |= {"occupancy_effect_sds": sds("occupancy", "region", "region:species")}
        design |= {"detection_effect_sds": sds("detection", "observer")}
    try:
        simulation = simulate_community(made := SimulateOptions.from_mapping(design | values), rng)
        model = build_model(survey := simulation.survey(), options)
    except InputError:  # No species was detected, or none of one guild.
        return None
    counts = simulation.truth(made).get("richness_by_guild", {})
    if model.seasons and simulation.by_season is not None:
        counts = dict(zip(model.seasons.names, simulation.by_season, strict=True))
    truth |= {labelled("richness", name): value for name, value in counts.items()}
    return survey, truth | {"richness": count, "richness_sampled": simulation.richness_sampled}


class _IgnoresMissed(NegativeBinomial):
    def log_marginal(self, seen: Floats) -> Floats:
        return np.zeros(len(seen))


def _fit_ignoring_missed(survey: Survey, options: FitOptions) -> Fit:
    """The likelihood of the detected species alone, as if they were a fair sample of all."""
    model = build_model(survey, options)
    return fit_bayes(replace(model, richness=_IgnoresMissed(**vars(model.richness))))


def _options(model: str, **options: Any) -> FitOptions:
    return FitOptions(model=model, **PRIORS, **options)


def _one_shape(name: str, visits: tuple[int, ...], share: float = 0.5, **extra: Any) -> Case:
    shape = OneShape(name, visits)

    def draw(options: FitOptions, rng: np.random.Generator) -> tuple[Survey, Truth] | None:
        return shape.draw(draw_members(options, rng)[0], options, rng)

    return Case(
        FitOptions(model="averaged", within=30, **RICHNESS, **extra), draw, shape.fit, share
    )


_PLAIN = Sampling(sites=15, visits=4)
_DR2005 = _options("dr2005", correlated=True, **RICHNESS)
_SLOPES: dict[str, Any] = {"occupancy": "elevation", "detection": "effort", "correlated": True}
_RANDOM_EFFECTS = {
    "occupancy": "(1 | region) + (1 | region:species)",
    "detection": "(1 | observer)",
}
_STACKED = {"occupancy": "(impacted | species) + (1 | site)"}
_TRAITS = {"occupancy": "diet", "detection": "diet"}

CASES: dict[str, Case] = {
    "dr2005": Case(_DR2005, Sampling(sites=15, visits=4, fewest_visits=3)),
    "supercommunity": Case(_options("supercommunity", correlated=True, supercommunity=100), _PLAIN),
    "finite": Case(_options("finite", quadrats=40, **RICHNESS), _PLAIN),
    "finite-correlated": Case(_options("finite", quadrats=40, correlated=True, **RICHNESS), _PLAIN),
    "strata": Case(
        _options("finite", quadrats={"edge": 18, "inner": 22}, **RICHNESS),
        Sampling(sites={"edge": 5, "inner": 8}, visits=3),
    ),
    "species-list": Case(_options("finite", quadrats=40), replace(_PLAIN, listed=True)),
    "unconditional": Case(_options("unconditional", quadrats=40, supercommunity=60), _PLAIN),
    "logistic-normal": Case(
        _options("logistic-normal", method="bayes", **RICHNESS), Sampling(sites=3, visits=2)
    ),
    "shared-slopes": Case(
        _options("finite", quadrats=24, prior_mean=30, prior_sd=10, **_SLOPES),
        draw_with_slopes,
        share=0.2,
    ),
    "species-slopes": Case(
        _options("supercommunity", supercommunity=60, species_slopes=True, **_SLOPES),
        draw_with_slopes,
        share=0.2,
    ),
    "shape-normal": _one_shape("normal", (3, 4, 4) * 5),
    "shape-long-tail": _one_shape("long-tail", (4,) * 15, quadrats=60),
    "shape-two-humps": _one_shape("two-humps", (4,) * 15),
    "one-visit": _one_shape("long-tail", (1,) * 15, share=0.2),
    **{
        name: Case(
            _options(model, correlated=True, **RICHNESS, **extra),
            draw_with_shared_effects,
            share=0.2,
        )
        for name, model, extra in (
            ("site-effects", "dr2005", {"site_effects": True}),
            ("spatial", "dr2005", {"spatial": True}),
            ("dynamic", "dynamic", {}),
            (POISSON, "dr2005", {"observation": POISSON}),
            (NEGBIN, "dr2005", {"observation": NEGBIN}),
            ("factors", "dr2005", {"factors": 2}),
        )
    },
    **{
        name: Case(
            _options(model, correlated=True, **RICHNESS, **formulas), draw_with_formulas, share=0.2
        )
        for name, model, formulas in (
            ("random-effects", "dr2005", _RANDOM_EFFECTS),
            ("stacked", "stacked", _STACKED),
            ("traits", "dr2005", _TRAITS),
        )
    },
    "wrong-likelihood": Case(_DR2005, _PLAIN, _fit_ignoring_missed, share=0.2, wrong=True),
}
