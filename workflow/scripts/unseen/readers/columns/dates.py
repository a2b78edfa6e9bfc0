"""Dates as people write them, read as calendar days."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from unseen.core.arrays import Floats
from unseen.readers.columns.cells import Column, Grid, Texts, is_missing
from unseen.readers.columns.headings import heading_key
from unseen.readers.columns.vectors import array_of

MONTH_NAMES = (
    "january janvier januar januari enero janeiro gennaio i",
    "february fevrier februar februari febrero fevereiro febbraio ii",
    "march mars marz maart marzo marco mrz mrt iii",
    "april avril abril aprile iv",
    "may mai mei mayo maio maggio v",
    "june juin juni junio junho giugno vi",
    "july juillet juli julio julho luglio vii",
    "august aout augustus agosto viii",
    "september septembre septiembre setembro settembre ix",
    "october octobre oktober octubre outubro ottobre x",
    "november novembre noviembre novembro xi",
    "december decembre dezember diciembre dezembro dicembre xii",
)
_TIME = re.compile(
    r"(?:T|,?\s+(?:at\s+)?)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)?\s*([ap]\.?m\.?)?"
    r"\s*(z|utc|gmt|([-+])(\d\d)(?::?(\d\d))?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_ORDERS = {"dmy": "%d %m %y", "mdy": "%m %d %y", "ymd": "%y %m %d"}
_SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
_LARGEST_DAY_NUMBER = 1000


@dataclass(frozen=True)
class Moments:
    """For each cell: its day as written, minutes into that day, and minutes ahead of UTC.

    Days are `datetime.date` ordinals, or the file's own small day numbers. NaN is not given.
    """

    day: Floats
    minutes: Floats
    offset: Floats

    def day_at(self, offset: Floats) -> Floats:
        """The day at another offset from UTC, where both offsets are known."""
        return self.day + np.nan_to_num((self.minutes - self.offset + offset) // 1440)


def read_dates(grid: Grid, column: Column, like: Grid | None = None) -> Moments:
    """Read columns that share one order of day, month and year.

    If no value shows the order, a table `like` this one that has the same dates may.
    """
    positions, texts = grid.distinct(column)
    dates, *clock = array_of(_split_time, texts, object).reshape(-1, 3).T
    readings = {date: _readings(date) for date in filterfalse(is_missing, pd.unique(dates))}

    def refuse(date: str, problem: str) -> None:
        grid.refuse((dates == date)[positions], f"'{{cell}}' {problem}", column)

    orders = [order for order in _ORDERS if grid.options.date_order in (order, None)]
    for date, days in readings.items():
        if not days:
            refuse(date, "is not a date. Write it as year-month-day, such as 2021-04-03.")
        if not (fitting := [order for order in orders if order in days]):
            refuse(
                date,
                f"is not in the order {' or '.join(orders)}, as the other dates or --date-order "
                "say. Write every date in one way.",
            )
        orders = fitting

    doubt = any(len(set(map(days.get, orders))) > 1 for days in readings.values())
    if doubt and like and not readings.keys().isdisjoint(like.texts):
        theirs = [days for text in like.texts if (days := _readings(_split_time(text)[0]))]
        orders = [order for order in orders if all(order in days for days in theirs)] or orders
    for date, days in readings.items():
        if len(options := sorted({days[order] for order in orders})) > 1:
            refuse(
                date,
                f"could be {' or '.join(map(day_label, options))}. Give "
                f"{' or '.join(f'--date-order {order}' for order in orders)}.",
            )
    day = np.array([_readings(date).get(orders[0], np.nan) for date in dates])
    return Moments(day[positions], *(part.astype(float)[positions] for part in clock))


def is_date(text: str) -> bool:
    """Whether a text is a calendar date, and not just a number."""
    date = _split_time(text)[0]
    return not re.fullmatch(r"[-+]?\d{1,7}([.,]\d*)?", date) and bool(_readings(date))


def minutes_in(text: str) -> float:
    """The minutes after midnight of a time, with or without its date. NaN if it has none."""
    return _split_time(text if len(text) > 14 else f" {text}")[1]


@lru_cache(maxsize=2**16)
def day_label(day: float) -> str:
    """A day as an ISO date, or as the file's own number. Blank if it isn't known."""
    if np.isnan(day):
        return ""
    number = int(day)
    return str(number) if number < _LARGEST_DAY_NUMBER else dt.date.fromordinal(number).isoformat()


def day_of_year(days: Floats) -> Floats:
    """Days as a covariate: 1 is the first of January of the earliest year."""
    if since_1970(days) is None:
        return days
    return days - dt.date.fromordinal(int(np.nanmin(days))).replace(month=1, day=1).toordinal() + 1


def day_labels(days: Floats) -> Texts:
    return array_of(day_label, days, object)


def calendar(days: Floats) -> dict[str, Any]:
    """The `date`, `year` and `month` that a condition may name wherever there are dates."""
    dates = pd.Series(day_labels(days), dtype="category")
    if since_1970(days) is None:
        return {"date": dates} if any(dates) else {}
    return {"date": dates, "year": dates.str[:4], "month": dates.str[5:7]}


def since_1970(days: Floats) -> Floats | None:
    """None unless they are days of the calendar."""
    if (days < _LARGEST_DAY_NUMBER).any() or np.isnan(days).all():
        return None
    return days - dt.date(1970, 1, 1).toordinal()


def month_of(word: str) -> int | None:
    """The month that a name, its abbreviation or a Roman numeral stands for."""
    key = heading_key(word)
    months = [
        month
        for month, names in enumerate(MONTH_NAMES, 1)
        if any(name == key or (len(key) > 2 and name.startswith(key)) for name in names.split())
    ]
    return months[0] if len(months) == 1 or key == "vii" else None


def _split_time(text: str) -> tuple[str, float, float]:
    """A text's date, its minutes into the day, and its minutes ahead of UTC."""
    if text[13:14] == ":" and text[10] in "T " and "/" not in text[10:]:
        # Nearly every timestamp is unique, but its date and its time are not.
        rest, minutes, offset = _without_time(text[10:])
        if not rest:
            return text[:10], minutes, offset
    if re.match(r"\d{4}-\d\d-\d\d[^/]*/\d", text):
        text = text.split("/")[0]  # An ISO interval counts from its start.
    return _without_time(text)


@lru_cache(maxsize=2**17)
def _without_time(text: str) -> tuple[str, float, float]:
    if not (time := _TIME.search(text)):
        return text, np.nan, np.nan
    hour, minute, half, zone, sign, zone_hours, zone_minutes = time.groups("")
    hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
    offset = np.nan
    if zone:
        offset = int(f"{sign}{zone_hours or 0}") * 60 + int(f"{sign}{zone_minutes or 0}")
    return text[: time.start()], hours * 60 + int(minute), offset


@lru_cache(maxsize=2**14)
def _readings(date: str) -> dict[str, int]:
    """The day that a date is, in each order under which it is one."""
    if re.fullmatch(r"-?\d{1,3}(\.0*)?", date):
        return dict.fromkeys(_ORDERS, int(float(date)))
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", date):
        return dict.fromkeys(_ORDERS, int(date[:5]) + _SPREADSHEET_DAY_ZERO)
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)(T\d{4,6}Z?)?$", r"\1-\2-\3", date)
    date = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", _WEEKDAY.sub("", date), flags=re.I)
    parts = re.findall(r"[0-9]+|[^\W\d_]+", date)
    if len(parts) != 3:
        return {}
    named = [at for at, part in enumerate(parts) if not part.isdecimal()]
    for at in named:
        parts[at] = str(month_of(parts[at]))
    if len(parts[0]) == 4 or named:
        order = "mdy" if named == [0] else "ymd" if len(parts[0]) == 4 else "dmy"
        day = _day(parts, order)
        return dict.fromkeys(_ORDERS, day) if day and named in ([], [order.index("m")]) else {}
    days = {order: day for order in _ORDERS if (day := _day(parts, order))}
    # With slashes or dots, a two-digit year comes first only if nothing else fits.
    if len(days) > 1 and "-" not in date:
        days.pop("ymd", None)
    return days


def _day(parts: list[str], order: str) -> int | None:
    for form in (_ORDERS[order].replace("y", "Y"), _ORDERS[order]):
        with suppress(ValueError):
            if (date := dt.datetime.strptime(" ".join(parts), form)).year >= 1500:
                return date.toordinal()
    return None
