"""Whether the visits fall within one season."""

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.core.words import listed
from unseen.readers.columns.cells import typed
from unseen.readers.columns.dates import day_label
from unseen.readers.design.effort import Effort
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import label_key

_DAYS_IN_A_SEASON, _DAYS_BETWEEN_SEASONS = 366, 120
_POOLED = "Most models take each site's species to be the same on every visit"


def doubt_closure(effort: Effort, log: ReadLog) -> None:
    """Warn of visits from several seasons, by the seasons' names or else by the dates."""
    days = np.empty(0) if effort.days is None else effort.days[~np.isnan(effort.days)]
    names = [] if effort.seasons is None else effort.seasons.dropna().unique()
    if len(seasons := sorted(set(map(label_key, names)))) > 1:
        assert effort.seasons is not None
        found = f"The survey has several years or seasons ({listed(seasons)})"
        condition = f"{effort.seasons.name}={seasons[-1]}"
    elif days.size and (start := _last_season(effort, days)):
        found = f"The visits run from {day_label(days.min())} to {day_label(days.max())}"
        found += "" if np.ptp(days) > _DAYS_IN_A_SEASON else ", in seasons that are months apart"
        condition = f"date>={day_label(start)}"
    else:
        return
    remedy = f"so consider one season, as in {typed('--where', condition)}, or model dynamic"
    log.warn("several-seasons", f"{found}. {_POOLED}, {remedy}.")


def _last_season(effort: Effort, days: Floats) -> float | None:
    """The first day of the last season, if the visits span more than one."""
    distinct = np.sort(pd.unique(days))
    gaps = np.diff(distinct)
    breaks = np.flatnonzero(gaps >= _DAYS_BETWEEN_SEASONS)
    start = distinct[breaks[-1] + 1] if breaks.size else distinct[distinct > days.max() - 365][0]
    if np.ptp(distinct) > _DAYS_IN_A_SEASON:
        return start
    if breaks.size and gaps.max() > 5 * np.median(gaps):
        assert effort.days is not None
        # Sites that were surveyed in turn are each within one season.
        before, after = effort.site[effort.days < start], effort.site[effort.days >= start]
        return start if 2 * len(np.intersect1d(before, after)) > len(effort.sites) else None
    return None
