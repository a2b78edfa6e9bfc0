"""A fit's seasons in words."""

import calendar
from collections.abc import Iterator

import pandas as pd

from unseen.core.estimate import chance_below_zero, labelled
from unseen.engines.fit import Fit
from unseen.model.seasons import FORECAST, RICHNESS_TREND
from unseen.report.formatting import bounds, chance, text_table, with_span

_CLEAR = 0.975
_MOST_NAMED = 5


def trend_sentence(fit: Fit) -> str:
    """The trend in richness, and the posterior probability of a decline."""
    trend, probability = fit.estimates[RICHNESS_TREND], fit.details["chance_of_decline"]
    verdict = "shows no clear trend"
    if probability > _CLEAR:
        verdict = "is falling"
    elif chance_below_zero(-fit.draws[RICHNESS_TREND]) > _CLEAR:
        verdict = "is rising"
    interval = " to ".join(bounds(trend.lower, trend.upper, "+z.2f"))
    numbers = f"{trend.median:+z.2f} species a season, 95% interval {interval}"
    subject = "The richness of these species" if fit.options.detected_only else "Richness"
    decline = f"The chance of a decline is {chance(probability)}."
    return f"{subject} {verdict}: {numbers.replace('-', '−')}. {decline}"


def describe_seasons(fit: Fit) -> Iterator[str]:
    """The trend, and a table of each season's richness that ends with any forecast."""
    if seasons := fit.model.seasons:
        if seasons.ordered:
            yield trend_sentence(fit)
        if month := fit.options.season_start:
            yield f"Each season begins in {calendar.month_name[month]}."
        detected = seasons.detected(fit.survey).any(axis=1).sum(axis=0)[seasons.surveyed]
        ahead = [FORECAST] * fit.model.preset.dynamics
        yield from text_table(
            "<><",
            ("Season", "Detected", f"At all {len(fit.survey.sites):,} sites (95% interval)"),
            *(
                (name, f"{count:,}", with_span(fit.estimates[labelled("richness", name)]))
                for name, count in zip(seasons.names, detected, strict=True)
            ),
            *(("Next season", "", with_span(fit.estimates[key])) for key in ahead),
        )


def species_trends_sentence(trends: pd.DataFrame) -> str:
    """Which species clearly decline or increase, from the table `species_trends`."""
    trends, parts = trends[trends["quantity"] == "trend"].sort_values("median"), []
    probability = trends["chance_of_decline"]
    for verb, names in (
        ("declining", trends["species"][probability > _CLEAR]),
        ("increasing", trends["species"][probability < 1 - _CLEAR][::-1]),
    ):
        count, steepest = len(names), ", ".join(names[:_MOST_NAMED])
        if count > 1:
            parts.append(f"{count:,} are clearly {verb} (most steeply {steepest})")
        else:
            parts.append(
                f"1 is clearly {verb} ({steepest})" if count else f"none is clearly {verb}"
            )
    return f"Of the {len(trends):,} detected species, {', and '.join(parts)}."
