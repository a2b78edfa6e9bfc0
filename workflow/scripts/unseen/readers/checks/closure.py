"""Whether the visits fall within one season."""

import shlex

import numpy as np

from unseen.core.arrays import Floats
from unseen.core.words import listed
from unseen.readers.columns.dates import day_label
from unseen.readers.design.effort import Effort
from unseen.readers.log import ReadLog
from unseen.readers.names.spellings import label_key

_DAYS_IN_A_SEASON = 366
_DAYS_BETWEEN_SEASONS = 120


def doubt_closure(effort: Effort, log: ReadLog) -> None:
    """Warn of visits from several seasons, by the seasons' names or else by the dates."""
    days = np.unique(effort.days[~np.isnan(effort.days)])
    if len(seasons := sorted(set(map(label_key, filter(None, set(effort.seasons)))))) > 1:
        found = f"The survey has several years or seasons ({listed(seasons)})"
        condition = f"{log.found_in.get('seasons', 'season')}={seasons[-1]}"
    elif days.size and (start := _last_season(effort, days)):
        found = f"The visits run from {day_label(days[0])} to {day_label(days[-1])}"
        if np.ptp(days) <= _DAYS_IN_A_SEASON:
            found += ", in seasons that are months apart"
        condition = f"date>={day_label(start)}"
    else:
        return
    log.warn(
        "several-seasons",
        f"{found}. Most models take each site's species to be the same on every visit, so "
        f"consider one season, as in --where {shlex.quote(condition)}, or model dynamic.",
    )


def _last_season(effort: Effort, days: Floats) -> float | None:
    """The first of the sorted `days` in the last season, if the visits span more than one."""
    gaps = np.diff(days)
    starts = days[1:][gaps >= _DAYS_BETWEEN_SEASONS]
    start = starts[-1] if starts.size else days[days > days[-1] - 365][0]
    if np.ptp(days) > _DAYS_IN_A_SEASON:
        return start
    if starts.size and gaps.max() > 5 * np.median(gaps):
        # Sites that were surveyed in turn are each within one season.
        both = np.intersect1d(effort.site[effort.days < start], effort.site[effort.days >= start])
        if 2 * len(both) > len(effort.sites):
            return start
    return None
