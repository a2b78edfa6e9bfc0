"""Designs for the next survey, the cheapest that reaches a target, and whether to stop."""

import bisect
from dataclasses import asdict, dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from unseen.analysis.planning.forecast import Forecast
from unseen.analysis.planning.records import NewRecords
from unseen.analysis.site_fit import fit_of_sites, site_warnings
from unseen.core.arrays import Floats
from unseen.core.coded_warnings import CodedWarning, warnings_json
from unseen.core.display import as_html
from unseen.core.errors import InputError
from unseen.core.streams import Stream
from unseen.core.survey import Survey
from unseen.core.words import titled
from unseen.engines.fit import Fit
from unseen.model.seasons import ONE_OR_POOLED
from unseen.options.fit import FitOptions
from unseen.options.plan import PlanOptions

# The cheapest design is sought up to so many times the sites, and the visits to each, so far.
MOST_SITES, MOST_VISITS = 100, 20
_MULTIPLES = (0, 0.25, 0.5, 1, 1.5, 2, 3, 4)
# Beyond so many times the effort so far, a forecast rests on the assumed spread of rare species.
_FAR = 5
_SEARCHED_GROUPS = 8000
COLUMNS = [
    *("more_sites", "more_visits", "cost", "new_species", "new_species_lower", "new_species_upper"),
    *("share", "share_lower", "share_upper", "chance_of_target", "new_species_median"),
    *("new_site_records", "new_site_records_lower", "new_site_records_upper"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What more surveying would add. `unseen.plan` makes it.

    A design is a mapping with the columns of `designs` as its keys.

    Attributes
    ----------
    designs
        A grid of designs. The first adds nothing.
    cheapest
        The cheapest whose expected share reaches the target, or None if none does.
    largest
        The largest that was tried.
    asked
        The user's own, if any.
    precision
        Half the width of richness's 95% interval, as a share of its median. None if the interval
        has no upper limit.
    scope
        The key of the richness that shares and `precision` are of: that of the fit's headline.
    fit, warnings
        The `Fit` that it rests on, and the plan's own warnings.

    Examples
    --------
    >>> plan = unseen.plan("data/examples/birds/detections.csv", visits=11, more_sites=20)
    >>> plan.asked["new_species"] > 0
    True
    """

    fit: Fit
    options: PlanOptions
    designs: pd.DataFrame
    cheapest: dict[str, Any] | None
    largest: dict[str, Any]
    asked: dict[str, Any] | None
    precision: float | None
    warnings: tuple[CodedWarning, ...]
    scope: str

    def __repr__(self) -> str:
        return f"<Plan for {self.fit.survey.source}: {len(self.designs)} designs>"

    def _repr_html_(self) -> str:
        title = f"Designs for {titled(self.fit.survey.source, self.fit.survey.simulated)}"
        return as_html(title, self.designs, (*self.fit.warnings, *self.warnings))

    @property
    def can_stop(self) -> bool:
        """A fit that has not converged says nothing about its precision."""
        wanted = self.options.filled().precision or 0
        is_precise = self.precision is not None and self.precision <= wanted
        return is_precise and bool(self.fit.diagnostics["converged"])

    def as_json(self) -> dict[str, Any]:
        """What `unseen plan --json` prints."""
        plan = {
            "options": asdict(self.options.filled()),
            "given": self.options.changed(),
            "scope": self.scope,
            "precision": self.precision,
            "can_stop": self.can_stop,
            "cheapest": self.cheapest,
            "largest": self.largest,
            "asked": self.asked,
            "designs": self.designs.to_dict("records"),
            **warnings_json(self.warnings),
        }
        return (
            self.fit.as_json() | {"plan": plan} | warnings_json(self.fit.warnings + self.warnings)
        )


def check_plannable(survey: Survey, fit: FitOptions, options: PlanOptions) -> None:
    """Raise InputError for what would stop a plan, before any time goes on the fit.

    Parameters
    ----------
    survey, fit
        What is to be fitted, and how.
    options
        Those of the plan.
    """
    if fit.chosen_method != "bayes":
        raise InputError("A plan needs posterior draws. Use method bayes.")
    if fit.preset.seasonal:
        raise InputError(f"A plan is for one season. {ONE_OR_POOLED}", survey.source)
    if fit.detected_only:
        raise InputError("A plan forecasts undetected species. Drop detected_only.")
    if fit.map:
        raise InputError("A plan has no map. Drop map.")
    if options.more_visits and survey.visits.max() == 1 and fit.preset.single_visits:
        problem = "With one visit a site, nothing says what further visits would add."
        raise InputError(f"{problem} Drop more_visits.", survey.source)
    quadrats = fit.region_size
    if quadrats and (options.more_sites or 0) > (room := max(quadrats - len(survey.sites), 0)):
        problem = f"The region has only {room:,} unsampled quadrats. Lower more_sites."
        raise InputError(problem, survey.source)


def plan_survey(fit: Fit, options: PlanOptions | None = None) -> Plan:
    """What more sites and visits would find by `fit`, at the target and costs of `options`."""
    options, survey = options or PlanOptions(), fit.survey
    check_plannable(survey, replace(fit.options, map=False), options)
    with threadpool_limits(1):
        designer = _Designer(fit, options)
        typical = float(survey.visits.mean())
        grid = [
            designer.describe(sites, visits)
            for visits in sorted({0, *(max(round(typical * times), 1) for times in (0.5, 1, 2, 4))})
            if visits <= designer.most_visits
            for sites in sorted(
                {min(round(len(survey.sites) * m), designer.most_sites) for m in _MULTIPLES}
            )
        ]
        cheapest = designer.cheapest()
        largest = designer.describe(designer.most_sites, designer.most_visits)
        more = options.more_sites, options.more_visits
        asked = None if more == (None, None) else designer.describe(more[0] or 0, more[1] or 0)
    richness = fit.estimates[fit.lead]
    aimed = cheapest if options.target_share else None
    precision = richness.upper and (richness.upper - (richness.lower or 0)) / 2 / (
        richness.median or 1
    )
    warnings = tuple(
        CodedWarning(
            "forecast-far",
            f"{name} is {times:,.0f} times the effort so far. So far out, the forecast rests on "
            "the assumed spread of rare species. Survey part of it, and plan again.",
        )
        for name, design in (("The cheapest design", aimed), ("Your design", asked))
        if design and (times := _effort(survey, design)) > _FAR
    )
    warnings += tuple(site_warnings(fit)) * fit.options.species_by_second_fit
    found = pd.DataFrame(grid), cheapest, largest, asked
    return Plan(fit, options, *found, precision, warnings, fit.lead)


def _effort(survey: Survey, design: dict[str, Any]) -> float:
    sites = 1 + design["more_sites"] / len(survey.sites)
    return sites * (1 + design["more_visits"] / survey.visits.mean())


class _Finds:
    """Draws of how many of a forecast's species each design finds."""

    def __init__(self, forecast: Forecast, rng: np.random.Generator) -> None:
        self.forecast, self.rng, self.odds = forecast, rng, lru_cache(maxsize=8)(forecast.odds)
        # A lone species is found once its chance passes its threshold, so that the designs of the
        # grid differ by more than chance.
        self.thresholds = rng.random(len(forecast.missed.draw))

    def __call__(self, sites: int, visits: int) -> tuple[Floats, float]:
        """With their exact mean."""
        chances, species = self.odds(visits).found(sites), self.forecast.missed.species
        found, several = (self.thresholds < chances).astype(int), species > 1
        found[several] = self.rng.binomial(species[several], chances[several])
        drawn = self.forecast.per_draw(found)
        return drawn, float(species @ chances / len(drawn))


class _Designer:
    """New species are any at all. Shares are of the species of the headline's scope.

    Both are by the fit itself, and so agree with its richness. New records are by its tables' fit.
    """

    def __init__(self, fit: Fit, options: PlanOptions) -> None:
        rng = Stream.PLAN.of(fit.options.seed)
        self.survey, self.options, forecast = fit.survey, options, Forecast.of(fit, rng)
        self.target = options.filled().target_share or 0
        self.finds = self.finds_in_scope = _Finds(forecast, rng)
        if fit.lead != "richness":
            within = fit.model.within if fit.lead == "richness_within" else len(fit.survey.sites)
            self.finds_in_scope = _Finds(forecast.of_sites(within, rng), rng)
        # The search needs only the expected share, which far fewer groups give.
        self.rough = self.finds_in_scope.forecast.thinned(_SEARCHED_GROUPS, rng)
        self.rough_odds = lru_cache(maxsize=8)(self.rough.odds)
        room = forecast.room
        self.most_sites = MOST_SITES * len(fit.survey.sites) if room is None else room
        self.most_visits = round(MOST_VISITS * float(fit.survey.visits.mean()))
        self.most_visits *= fit.model.repeat_visits
        of_tables = fit_of_sites(fit) if fit.options.species_by_second_fit else fit
        self.records = NewRecords(of_tables, rng) if isinstance(of_tables, Fit) else None

    def cost(self, sites: int, visits: int) -> float:
        survey, options = self.survey, self.options
        made = sites * (float(survey.visits.mean()) + visits) + len(survey.sites) * visits
        return sites * options.site_cost + made * options.visit_cost

    def describe(self, sites: int, visits: int) -> dict[str, Any]:
        drawn, mean = self.finds(sites, visits)
        scoped = self.finds_in_scope
        shares = scoped.forecast.share(drawn if scoped is self.finds else scoped(sites, visits)[0])
        new, share = (
            np.quantile(x, [0.025, 0.975], method="inverted_cdf") for x in (drawn, shares)
        )
        values = (
            *(sites, visits, self.cost(sites, visits), mean),
            *(*map(int, new), self.expected_share(sites, visits), *map(float, share)),
            float((shares >= self.target).mean()),
            int(np.quantile(drawn, 0.5, method="inverted_cdf")),
            *(self.records.forecast(sites, visits) if self.records else [None] * 3),
        )
        return dict(zip(COLUMNS, values, strict=True))

    def expected_share(self, sites: int, visits: int) -> float:
        found = self.rough_odds(visits).found(sites) * self.rough.missed.species
        return float(self.rough.share(self.rough.per_draw(found)).mean())

    def cheapest(self) -> dict[str, Any] | None:
        """Branch and bound over the visits. More of them never call for more sites."""
        fewest_sites, best = cache(self._fewest_sites), None
        ranges, lowest = [(0, self.most_visits)], np.inf
        while ranges:
            low, high = ranges.pop()
            if self.cost(0, low) >= lowest:
                continue
            sites = fewest_sites(high)
            if sites > self.most_sites or self.cost(sites, low) >= lowest:
                continue
            if self.cost(sites, high) < lowest:
                best, lowest = (sites, high), self.cost(sites, high)
            if low < high:
                ranges += [((low + high) // 2 + 1, high), (low, (low + high) // 2)]
        return None if best is None else self.describe(*best)

    def _fewest_sites(self, visits: int) -> int:
        def reaches(sites: int) -> bool:
            return self.expected_share(sites, visits) >= self.target

        return bisect.bisect_left(range(self.most_sites + 1), True, key=reaches)
