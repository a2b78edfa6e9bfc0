"""The options of a fit."""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

from unseen.core.errors import InputError
from unseen.options.base import Options, option
from unseen.options.conflicts import conflicts
from unseen.options.kinds import (
    FLAG,
    PAIR,
    TEXT,
    by_stratum,
    choice,
    flag_with,
    list_of,
    number,
    whole,
)
from unseen.options.presets import PRESETS, Preset

MOST_SPECIES = 10**7
CHAINS = 4
POISSON, NEGBIN = "royle-nichols", "royle-nichols-negbin"

_PRECISION_DEFAULTS = "Default: 0.1 0.1, or 2.1 1.1 in a finite region."
_BASELINES = list_of(
    TEXT, "a column and its level, as in cover=forest", re.compile(r"[,;](?=[^,;=]+=)").split, "A=B"
)


@dataclass(frozen=True)
class FitOptions(Options):
    """Which model to fit, with which priors, and how."""

    model: str | None = option(
        None,
        choice(PRESETS),
        "The model. Default: averaged, or for several seasons dynamic or their comparison. An "
        "option that only a paper's model takes, such as method mle, chooses that model.",
    )
    method: str | None = option(
        None,
        choice(("bayes", "mle")),
        "Posterior sampling or maximum likelihood. Default: bayes, or mle for logistic-normal.",
    )
    supercommunity: int | None = option(
        None,
        whole(1, MOST_SPECIES),
        "The upper bound on richness. Default: the species list's length, or else one large "
        "enough not to matter.",
    )
    quadrats: int | dict[str, int] | None = option(
        None,
        by_stratum(whole(1)),
        "The size of a finite region, or of each stratum: 40, or inner=22,edge=18.",
    )
    within: int | None = option(
        None,
        whole(1, 10**9),
        "For model averaged, the number of sites, those sampled among them, that richness_within "
        "counts the species of. Default: five times those sampled, or quadrats if fewer.",
    )
    prior: str | None = option(
        None,
        choice(("jeffreys", "flat", "negbin")),
        "The prior on richness. Default: jeffreys, or negbin when prior_mean is given.",
    )
    prior_mean: float | None = option(None, number(0, MOST_SPECIES), "The negbin prior's mean.")
    prior_sd: float | None = option(
        None, number(0, MOST_SPECIES), "The negbin prior's standard deviation."
    )
    prior_interval: tuple[float, float] | None = option(
        None, PAIR, "Bounds that hold 95% of the negbin prior, in place of prior_sd."
    )
    correlated: bool | None = option(
        None,
        flag_with(opposite="independent"),
        "Whether species' occupancy and detection are correlated. Default: the paper's choice.",
    )
    occupancy: str | None = option(
        None,
        TEXT,
        "Covariates and random effects of occupancy, as a formula: habitat + (elevation | species) "
        "+ (1 | region).",
    )
    detection: str | None = option(
        None, TEXT, "The same for detection, of sites or visits: date * duration + (1 | observer)."
    )
    species_slopes: bool = option(
        False, FLAG, "Give each species its own slopes. Default: all species share them."
    )
    baseline: tuple[str, ...] | None = option(
        None,
        _BASELINES,
        "The reference level of a categorical covariate: cover=forest. Default: the first.",
    )
    missing: str | None = option(
        None,
        choice(("drop", "mean")),
        "Drop the sites or visits that lack a covariate, or give them its mean. Default: refuse.",
    )
    detected_only: bool = option(
        False,
        FLAG,
        "Model only the detected species, or those of the species list. Richness is not estimated.",
    )
    site_effects: bool = option(
        False, FLAG, "Give each site an effect on every species' occupancy, and one on detection."
    )
    spatial: bool = option(
        False,
        FLAG,
        "Site effects, with those on occupancy following a smooth field. The site table gives x "
        "and y, or longitude and latitude.",
    )
    factors: int | None = option(
        None,
        whole(1, 10),
        "Latent gradients among sites, on which each species has its own slopes. With spatial they "
        "are smooth.",
    )
    observation: str | None = option(
        None,
        choice(("occupancy", POISSON, NEGBIN)),
        "Whether a species is easier to detect where it is more abundant, with Poisson or negative "
        "binomial abundances. The occupancy formula then acts on log abundance. Default: "
        "occupancy.",
    )
    second_fit: bool = option(
        False,
        FLAG,
        "Take the tables from a second fit, with abundances unless the counts deny them. Given "
        "formulas, that is only for sites that differ. Default: yes for repeat visits, unless a "
        "model is named.",
    )
    map: bool = option(
        False,
        FLAG,
        "Map the predictions. Only this and spatial put the sites' coordinates in the results.",
    )
    season_start: int | None = option(
        None,
        whole(1, 12),
        "The month in which a season begins, where dates give the seasons. Default: 1, or if "
        "fieldwork runs across the new year, the month after its longest break.",
    )
    pool_seasons: bool = option(
        False, FLAG, "Treat all seasons as one, and count the species of any of them."
    )
    averaged_shapes: bool = option(
        False, FLAG, "With seasons, use the shapes of model averaged in place of a normal."
    )
    occupancy_mean_prior: tuple[float, float] = option(
        (1.0, 1.0), PAIR, "The beta prior on the inverse logit of occupancy_mean."
    )
    detection_mean_prior: tuple[float, float] = option(
        (1.0, 1.0), PAIR, "The beta prior on the inverse logit of detection_mean."
    )
    occupancy_precision_prior: tuple[float, float] | None = option(
        None, PAIR, f"Shape and rate of the gamma prior on 1/occupancy_sd². {_PRECISION_DEFAULTS}"
    )
    detection_precision_prior: tuple[float, float] | None = option(
        None, PAIR, f"Shape and rate of the gamma prior on 1/detection_sd². {_PRECISION_DEFAULTS}"
    )
    correlation_prior: tuple[float, float] = option(
        (1.0, 1.0), PAIR, "The beta prior on (correlation + 1)/2."
    )
    printed_prior: bool = option(
        False, FLAG, "Use the prior density as the 2005 paper prints it, to reproduce that paper."
    )
    folds: int | None = option(
        None,
        whole(2, 1000),
        "Cross-validate by site, with a further fit for each of so many folds.",
    )
    draws: int | None = option(
        None,
        whole(100, 10**6),
        "Draws in each chain. A fit that mixes poorly is run for longer. Default: 2500, or 500 "
        "with covariates, site effects, factors, abundance, seasons or the strata of model "
        "averaged.",
    )
    chains: int = option(CHAINS, whole(1, 64), "Independent chains.")
    seed: int = option(1, whole(0), "The random seed.")

    @property
    def chosen_model(self) -> str:
        """The model that is named or, for one season, that the other options call for."""
        if self.model:
            return self.model
        if self.detected_only:
            return "dr2005"
        if self.method != "mle" and not any(name.endswith("_prior") for name in self.changed()):
            return "averaged"
        if self.method != "mle" and (self.quadrats or self.supercommunity):
            return "finite" if self.quadrats else "supercommunity"
        return "dr2005"

    @property
    def preset(self) -> Preset:
        preset = PRESETS[self.chosen_model]
        return preset.with_averaged_shapes() if self.averaged_shapes and preset.seasonal else preset

    @property
    def has_site_effects(self) -> bool:
        return self.site_effects or self.spatial

    @property
    def has_shared_effects(self) -> bool:
        return self.has_site_effects or self.preset.seasonal or bool(self.factors)

    @property
    def by_abundance(self) -> bool:
        return self.observation in (POISSON, NEGBIN)

    @property
    def takes_second_fit(self) -> bool:
        """Whether they leave it open how sites differ, and what detection depends on."""
        said = self.has_shared_effects, self.observation, isinstance(self.quadrats, dict)
        return not (any(said) or self.preset.everywhere or self.chosen_method == "mle")

    @property
    def species_by_second_fit(self) -> bool:
        """Whether any second fit gives species' tables too, and so is wanted if sites are alike."""
        return self.second_fit and not (self.has_covariates or self.detected_only)

    @property
    def has_dispersion(self) -> bool:
        return self.observation == NEGBIN

    @property
    def needs_hmc(self) -> bool:
        """Whether the general engine fits the model, as far as the options can say."""
        has_groups = (
            self.preset.nested and isinstance(self.quadrats, dict) and len(self.quadrats) > 1
        )
        return self.has_shared_effects or self.has_covariates or self.by_abundance or has_groups

    @property
    def predicts(self) -> bool:
        """Whether sites differ, so that there is something to predict at each."""
        return self.has_covariates or self.has_site_effects or bool(self.factors)

    @property
    def has_map(self) -> bool:
        return self.map or self.spatial

    @property
    def usual_draws(self) -> int:
        return 500 if self.needs_hmc else 2500

    @property
    def chosen_draws(self) -> int:
        return self.draws or self.usual_draws

    @property
    def is_short_run(self) -> bool:
        """Whether fewer draws were asked for than the default."""
        return self.chosen_draws * self.chains < self.usual_draws * CHAINS

    @property
    def chosen_method(self) -> str:
        return self.method or self.preset.methods[0]

    @property
    def chosen_prior(self) -> str | None:
        """The prior on richness that was asked for, if any."""
        described = self.prior_mean or self.prior_sd or self.prior_interval
        return self.prior or ("negbin" if described else None)

    @property
    def region_size(self) -> int | None:
        """`quadrats` over all strata."""
        return sum(self.quadrats.values()) if isinstance(self.quadrats, dict) else self.quadrats

    @property
    def has_covariates(self) -> bool:
        return bool(self.formulas_in_use)

    @property
    def formulas_in_use(self) -> dict[str, str]:
        each = self.formulas.items()
        return {name: text for name, text in each if text and text.strip("~ ") not in ("", "1")}

    @property
    def formulas(self) -> dict[str, str | None]:
        return {"occupancy": self.occupancy, "detection": self.detection}

    @property
    def baselines(self) -> dict[str, str]:
        """The reference level of each column that was given one."""
        pairs = (map(str.strip, text.split("=", 1)) for text in self.baseline or ())
        return {name.strip("`"): level for name, level in pairs}

    def filled(self) -> Self:
        """With the preset's choices in place of the options that were left to it."""
        preset = self.preset
        settled: dict[str, Any] = {"method": self.chosen_method, "correlated": preset.correlated}
        settled |= {"model": self.chosen_model, "draws": self.chosen_draws}
        for process in self.formulas if self.chosen_method == "bayes" else ():
            settled[f"{process}_precision_prior"] = preset.precision_prior
        return replace(
            self, **{name: settled[name] for name in settled if getattr(self, name) is None}
        )

    def without_belief(self) -> Self:
        """With Jeffreys' prior on richness."""
        return replace(self, prior="jeffreys", prior_mean=None, prior_sd=None, prior_interval=None)

    def check(self) -> None:
        for conflict, problem in conflicts(self):
            if conflict:
                raise InputError(problem)
