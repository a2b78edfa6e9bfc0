"""A dynamic fit in words."""

import calendar

import pandas as pd

from unseen.core.estimate import Estimate, chance_below_zero, labelled
from unseen.engines.fit import Fit
from unseen.model.seasons import FORECAST, RICHNESS_TREND

_SURE = 0.975
_MOST_NAMED = 5


def trend_sentence(fit: Fit) -> str:
    trend, chance = fit.estimates[RICHNESS_TREND], fit.details["chance_of_decline"]
    verdict = (
        "is falling"
        if chance > _SURE
        else "is rising"
        if chance_below_zero(-fit.draws[RICHNESS_TREND]) > _SURE
        else "shows no clear trend"
    )
    odds = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
    numbers = (
        f"{trend.median:+z.2f} species a season, 95% interval {trend.lower:+z.2f} to "
        f"{trend.upper:+z.2f}"
    )
    return f"Richness {verdict}: {numbers.replace('-', '−')}. The chance of a decline is {odds}."


def richness_by_season(fit: Fit) -> dict[str, tuple[int | None, Estimate]]:
    """The species detected and those present at all the sites, ending with the forecast."""
    seasons = fit.model.seasons
    assert seasons is not None
    detected = seasons.detected(fit.survey).any(axis=1).sum(axis=0)[seasons.surveyed]
    rows: dict[str, tuple[int | None, Estimate]] = {
        name: (int(count), fit.estimates[labelled("richness", name)])
        for name, count in zip(seasons.names, detected, strict=True)
    }
    return rows | {"Next season": (None, fit.estimates[FORECAST])}


def describe_seasons(fit: Fit) -> list[str]:
    if not fit.model.seasons:
        return []
    rows = richness_by_season(fit)
    width = max(map(len, rows))
    month = fit.options.season_start
    return [
        trend_sentence(fit),
        *([f"Each season begins in {calendar.month_name[month]}."] if month else []),
        f"  {'Season':{width}}  Detected  At all {len(fit.survey.sites):,} sites (95% interval)",
        *(
            f"  {name:{width}}  {'' if count is None else f'{count:,}':>8}  "
            f"{estimate.median:,} ({estimate.lower:,}–{estimate.upper:,})"
            for name, (count, estimate) in rows.items()
        ),
    ]


def winners_and_losers(trends: pd.DataFrame) -> str:
    """From the table `species_trends`."""
    trends, parts = trends[trends["quantity"] == "trend"].sort_values("median"), []
    chance = trends["chance_of_decline"]
    for verb, names in (
        ("declining", trends["species"][chance > _SURE]),
        ("increasing", trends["species"][chance < 1 - _SURE][::-1]),
    ):
        steepest = "most steeply " * (len(names) > 1) + ", ".join(names[:_MOST_NAMED])
        leading = f" ({steepest})" * bool(steepest)
        number = f"{len(names):,}" if len(names) else "none"
        parts.append(f"{number} {'are' if len(names) > 1 else 'is'} clearly {verb}{leading}")
    return f"Of the {len(trends):,} detected species, {', and '.join(parts)}."
