"""The options of a simulated survey."""

import re
from dataclasses import dataclass
from typing import Any

from unseen.core.errors import InputError
from unseen.options.base import Options, as_in, option
from unseen.options.fit import NEGBIN, POISSON, FitOptions
from unseen.options.kinds import (
    FLAG,
    by_name,
    by_stratum,
    number,
    whole,
)

MOST_CELLS = 2 * 10**8
PROCESSES = ("occupancy", "detection")

_MEAN = by_stratum(number(-20, 20))
_SPREAD = by_stratum(number(0, 20, closed=True))
_SD = number(0, 20, closed=True)
_TAKEN = ("site", "visit", "visits", "species", "stratum", "date", "season", "x", "y")
_OF_SEASONS = (
    *("occupancy_trend", "occupancy_trend_sd", "detection_trend", "memory_mean", "memory_sd"),
    *("occupancy_season_sd", "detection_season_sd"),
)
_SLOPES = by_name(number(-20, 20))
_SLOPE_SPREADS = by_name(number(0, 20, closed=True))


@dataclass(frozen=True)
class SimulateOptions(Options):
    """The design and the truth. The defaults are like the birds of Dorazio and Royle (2005)."""

    richness: int = option(90, whole(1, 10**6), "The true number of species.")
    sites: int | dict[str, int] = option(
        50, by_stratum(whole(1)), "Sites sampled: 50, or by stratum inner=14,edge=6."
    )
    visits: int = option(11, whole(1, 10**4), "Visits to each site.")
    fewest_visits: int | None = option(
        None, whole(1, 10**4), "Draw each site's visits evenly between this and visits."
    )
    quadrats: int | dict[str, int] | None = option(
        None, by_stratum(whole(1)), "The size of a finite region, or of each stratum."
    )
    occupancy_mean: float | dict[str, float] = option(
        -1.511, _MEAN, "Mean logit occupancy. This and the next four can be given by stratum."
    )
    detection_mean: float | dict[str, float] = option(-1.813, _MEAN, "Mean logit detection.")
    occupancy_sd: float | dict[str, float] = option(
        2.206, _SPREAD, "Spread of logit occupancy among species."
    )
    detection_sd: float | dict[str, float] = option(
        1.056, _SPREAD, "Spread of logit detection among species."
    )
    correlation: float | dict[str, float] = option(
        0.75, by_stratum(number(-1, 1, closed=True)), "Correlation of the two logits."
    )
    observation: str | None = as_in(FitOptions, "observation")
    abundance_mean: float | dict[str, float] = option(
        -1.245, _MEAN, "With abundance, its mean log. Detection is then one individual's."
    )
    abundance_sd: float | dict[str, float] = option(
        1.461, _SPREAD, "Spread of log abundance among species."
    )
    abundance_dispersion: float = option(
        1.0, number(0, 100), "A negative binomial's variance is its mean + this × its mean²."
    )
    strata_correlation: float = option(
        0.0, number(0, 1, closed=True), "Correlation of a species' logits between strata."
    )
    occupancy_slopes: dict[str, float] | None = option(
        None, _SLOPES, "Site covariates to make, and their slopes: elevation=-0.8,forest=0.4."
    )
    detection_slopes: dict[str, float] | None = option(
        None, _SLOPES, "The same for detection. One that occupancy lacks differs between visits."
    )
    occupancy_slope_sds: dict[str, float] | None = option(
        None, _SLOPE_SPREADS, "Spread of each occupancy slope among species. Default: none."
    )
    detection_slope_sds: dict[str, float] | None = option(
        None, _SLOPE_SPREADS, "Spread of each detection slope among species. Default: none."
    )
    occupancy_effect_sds: dict[str, float] | None = option(
        None,
        _SLOPE_SPREADS,
        "Random effects on occupancy, and their sds: region=1,season:species=0.5. Any column but "
        "site and season is made for the sites.",
    )
    detection_effect_sds: dict[str, float] | None = option(
        None, _SLOPE_SPREADS, "The same for detection. A column that occupancy lacks is of visits."
    )
    levels: int = option(6, whole(2, 1000), "The levels of each such column.")
    occupancy_traits: dict[str, float] | None = option(
        None,
        _SLOPES,
        "Traits to make, and their slopes: mass=0.5, diet=seeds=-1 for a category, or "
        "mass:elevation=0.3 for an interaction. Each kind of category also has a level, base.",
    )
    detection_traits: dict[str, float] | None = option(None, _SLOPES, "The same for detection.")
    trait_shares: dict[str, float] | None = option(
        None,
        by_name(number(0, 1, closed=True)),
        "Categories' shares of the species: diet=seeds=0.2. The others are equally common.",
    )
    unsurveyed_sites: int = option(
        0, whole(0, 10**6), "Further sites with covariates, to predict at in an unbounded region."
    )
    occupancy_site_sd: float = option(0.0, _SD, "Spread of sites' effects on logit occupancy.")
    detection_site_sd: float = option(0.0, _SD, "Spread of sites' effects on logit detection.")
    spatial_sd: float = option(0.0, _SD, "Spread of a smooth field in logit occupancy.")
    spatial_range: float = option(5.0, number(0, 1e6), "Its range, in cells of the sites' grid.")
    factors: int | None = as_in(FitOptions, "factors")
    factor_sd: float = option(1.0, _SD, "Spread of species' slopes on those factors.")
    seasons: int = option(1, whole(1, 100), "Seasons, each with all the visits.")
    stacked: bool = option(
        False, FLAG, "Make seasons independent, with no memory, trends or effects of their own."
    )
    impact: float | None = option(
        None,
        number(-20, 20),
        "The mean change in logit occupancy at every other site, from the middle season on. It "
        "makes the columns area, period and impacted.",
    )
    impact_sd: float = option(0.0, _SD, "Spread of that change among species.")
    occupancy_trend: float = option(
        0.0, number(-20, 20), "Mean trend in logit occupancy, for one sd of the seasons' numbers."
    )
    occupancy_trend_sd: float = option(0.3, _SD, "Spread of that trend among species.")
    detection_trend: float = option(0.0, number(-20, 20), "The trend in logit detection.")
    memory_mean: float = option(
        0.5, number(-20, 20), "Mean logit of the chance that a site keeps a species' state."
    )
    memory_sd: float = option(0.7, _SD, "Spread of that logit among species.")
    occupancy_season_sd: float = option(0.2, _SD, "Spread of seasons' effects on logit occupancy.")
    detection_season_sd: float = option(0.2, _SD, "Spread of seasons' effects on logit detection.")
    seed: int = option(1, whole(0), "The random seed.")

    @property
    def strata(self) -> list[str]:
        """The strata's names, or one empty name."""
        return list(self.sites) if isinstance(self.sites, dict) else [""]

    @property
    def has_covariates(self) -> bool:
        return bool(self.occupancy_slopes or self.detection_slopes)

    @property
    def by_abundance(self) -> bool:
        return self.observation in (POISSON, NEGBIN)

    @property
    def by_visit(self) -> bool:
        """Whether sites or visits differ, so that each visit is simulated and written."""
        of_sites = self.occupancy_site_sd or self.detection_site_sd or self.spatial_sd
        of_sites = of_sites or self.factors or 0
        of_terms = (
            getattr(self, f"{p}_{kind}") for p in PROCESSES for kind in ("effect_sds", "traits")
        )
        return any(of_terms) or self.has_covariates or self.seasons > 1 or bool(of_sites)

    def by_stratum(self, name: str) -> list[Any]:
        """An option's value in each stratum."""
        value = getattr(self, name)
        return [value[stratum] if isinstance(value, dict) else value for stratum in self.strata]

    def check(self) -> None:
        self._check_covariates()
        self._check_terms()
        self._check_used()
        for name, value in self.changed().items():
            if name.endswith(("slopes", "_sds", "traits", "shares")):
                continue
            named = list(value) if isinstance(value, dict) else [""]
            if (isinstance(value, dict) or name == "quadrats") and {*named} != {*self.strata}:
                raise InputError(f"{name} and sites must name the same strata. Make them agree.")
        sizes = zip(self.by_stratum("sites"), self.by_stratum("quadrats"), strict=True)
        if any(quadrats and quadrats < sites for sites, quadrats in sizes):
            raise InputError("There are more sites than quadrats. Raise quadrats or lower sites.")
        if (self.fewest_visits or 0) > self.visits:
            raise InputError("fewest_visits is above visits. Lower it.")
        if self.richness * sum(self.by_stratum("sites")) > MOST_CELLS:
            raise InputError(f"Species × sites is above {MOST_CELLS:,}. Lower richness or sites.")

    def _check_used(self) -> None:
        intercepts = "abundance" if self.by_abundance else "occupancy"
        for name in self.changed():
            kind, _, moment = name.partition("_")
            if kind in {"abundance", "occupancy"} - {intercepts} and moment in ("mean", "sd"):
                raise InputError(
                    f"With observation {self.observation or intercepts}, give "
                    f"{intercepts}_{moment} in place of {name}."
                )
            if name == "abundance_dispersion" and self.observation != NEGBIN:
                raise InputError(f"{name} needs a negative binomial. Give observation {NEGBIN}.")
            if name == "factor_sd" and not self.factors:
                raise InputError("factor_sd needs latent factors. Give factors.")
        if self.by_abundance and self.seasons > 1 and not self.stacked:
            raise InputError("Dynamic seasons have no abundances. Give stacked.")

    def _check_terms(self) -> None:
        covariates = [name for p in PROCESSES for name in getattr(self, f"{p}_slopes") or ()]
        traits = [term for p in PROCESSES for term in getattr(self, f"{p}_traits") or ()]
        groups = [
            term.removesuffix(":species")
            for process in PROCESSES
            for term in getattr(self, f"{process}_effect_sds") or ()
        ]
        if "season" in groups and self.seasons == 1:
            raise InputError("A random effect of season needs several. Give seasons.")
        columns = {*groups} - {"site", "season"}
        for name in (*columns, *(re.split("[:=]", term)[0] for term in traits)):
            if not name.isidentifier() or name.lower() in _TAKEN or name in covariates:
                raise InputError(f"A column can't be named '{name}'. Use another plain word.")
        for process in PROCESSES:
            for term in getattr(self, f"{process}_traits") or ():
                if term.partition(":")[2] not in ("", *(getattr(self, f"{process}_slopes") or ())):
                    raise InputError(f"'{term}' has no such covariate. Add it to {process}_slopes.")
        numeric = {term.partition(":")[0] for term in traits}
        for term in (term for term in numeric if "=" in term and term.split("=")[0] in numeric):
            raise InputError(f"'{term}' is a category of a numeric trait. Rename one.")
        shares = self.trait_shares or {}
        for term in shares:
            total = sum(shares[key] for key in shares if key.split("=")[0] == term.split("=")[0])
            if term not in numeric or "=" not in term or total > 1:
                raise InputError(
                    f"trait_shares can't have '{term}'. Give categories that have slopes, with "
                    "shares that add up to 1 at most."
                )

    def _check_covariates(self) -> None:
        for process in PROCESSES:
            slopes = getattr(self, f"{process}_slopes") or {}
            if extra := sorted({*(getattr(self, f"{process}_slope_sds") or {})} - {*slopes}):
                raise InputError(
                    f"'{extra[0]}' has a spread but no slope. Add it to {process}_slopes."
                )
            if bad := [
                name for name in slopes if not name.isidentifier() or name.lower() in _TAKEN
            ]:
                raise InputError(f"A covariate can't be named '{bad[0]}'. Use another plain word.")
        if self.unsurveyed_sites and (self.quadrats or not self.by_visit):
            raise InputError(
                "unsurveyed_sites needs slopes or site effects, and no quadrats. Drop it."
            )
        if self.seasons > 1 and self.quadrats:
            raise InputError("Seasons are simulated in an unbounded region. Drop quadrats.")
        if self.seasons == 1:
            for name in (
                name for name in self.changed() if name in (*_OF_SEASONS, "stacked", "impact")
            ):
                raise InputError(f"{name} needs several seasons. Give seasons.")
        for name in (name for name in self.changed() if name in _OF_SEASONS and self.stacked):
            raise InputError(f"Stacked seasons have no {name}. Drop it, or stacked.")
        if self.impact_sd and self.impact is None:
            raise InputError("impact_sd needs a mean. Give impact.")
        if not self.by_visit:
            return
        if not isinstance(self.sites, int) or self.sites < 3:
            raise InputError(
                "Covariates, site effects and seasons need three or more sites, and no strata. "
                "Change sites."
            )
        listed = self.quadrats if isinstance(self.quadrats, int) else self.unsurveyed_sites
        if self.richness * (self.sites * self.visits * self.seasons + listed) > MOST_CELLS // 4:
            raise InputError(f"Species × visits is above {MOST_CELLS // 4:,}. Lower one of them.")
