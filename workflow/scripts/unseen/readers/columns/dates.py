"""Dates as people write them, read as calendar days."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from unseen.core.arrays import Floats
from unseen.readers.columns.cells import Grid, is_missing
from unseen.readers.columns.headings import heading_key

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
    r"\s*(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_ORDERS = ("dmy", "mdy", "ymd")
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


def read_dates(grid: Grid, column: int | Sequence[int], like: Grid | None = None) -> Moments:
    """Read columns that share one order of day, month and year.

    If no value shows the order, a table `like` this one that has the same dates may.
    """
    positions, texts = grid.distinct(column)
    dates: list[str] = []
    clock = np.empty((2, len(texts)))
    spellings: dict[str, str] = {}
    for at, text in enumerate(texts):
        date, clock[0, at], clock[1, at] = _split_time(text)
        dates.append(spellings.setdefault(date, date))
    readings = {date: _readings(date) for date in spellings if not is_missing(date)}

    def refuse(date: str, problem: str) -> None:
        grid.refuse(positions == dates.index(date), f"'{{cell}}' {problem}", column)

    chosen = grid.options.date_order
    orders = [chosen] if chosen else list(_ORDERS)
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
    doubt = any(len({days[order] for order in orders}) > 1 for days in readings.values())
    if doubt and like is not None and not readings.keys().isdisjoint(like.texts):
        theirs = [days for text in like.texts if (days := _readings(_split_time(text)[0]))]
        orders = [order for order in orders if all(order in days for days in theirs)] or orders
    for date, days in readings.items():
        if len(options := sorted({days[order] for order in orders})) > 1:
            refuse(
                date,
                f"could be {' or '.join(map(day_label, options))}. Give "
                f"{' or '.join(f'--date-order {order}' for order in orders)}.",
            )
    day = np.array([readings[date][orders[0]] if date in readings else np.nan for date in dates])
    timed = not np.isnan(clock).all()
    unknown = np.broadcast_to(np.nan, positions.shape)
    minutes, offset = (clock[at][positions] if timed else unknown for at in (0, 1))
    return Moments(day[positions], minutes, offset)


def is_date(text: str) -> bool:
    """Whether a text is a calendar date, and not just a number."""
    date = _split_time(text)[0]
    return not re.fullmatch(r"[-+]?\d{1,7}([.,]\d*)?", date) and bool(_readings(date))


def minutes_in(text: str) -> float:
    """The minutes after midnight of a time, with or without its date. NaN if it has none."""
    return _split_time(text if len(text) > 14 else f" {text}")[1]


def day_label(day: float) -> str:
    number = int(day)
    return str(number) if number < _LARGEST_DAY_NUMBER else dt.date.fromordinal(number).isoformat()


def day_of_year(days: Floats) -> Floats:
    """Days as a covariate: 1 is the first of January of the earliest year."""
    known = days[~np.isnan(days)]
    if not known.size or known.min() < _LARGEST_DAY_NUMBER:
        return days
    return days - dt.date(dt.date.fromordinal(int(known.min())).year, 1, 1).toordinal() + 1


def since_1970(days: Floats | None) -> Floats | None:
    """None unless they are days of the calendar."""
    if days is None or (days < _LARGEST_DAY_NUMBER).any() or np.isnan(days).all():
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
    hour, minute, half, zone = time.groups()
    hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
    offset = np.nan
    if zone:
        digits = zone[1:].replace(":", "") if zone[0] in "+-" else "0"
        offset = (int(digits[:2]) * 60 + int(digits[2:] or 0)) * (-1 if zone[0] == "-" else 1)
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
    if named := [at for at, part in enumerate(parts) if not part.isdecimal()]:
        if len(named) > 1 or not (month := month_of(parts[named[0]])):
            return {}
        parts[named[0]] = str(month)
    if len(parts[0]) == 4 or named:
        order = "ymd" if len(parts[0]) == 4 else "mdy" if named == [0] else "dmy"
        day = _day(parts, order) if not named or order[named[0]] == "m" else None
        return dict.fromkeys(_ORDERS, day) if day else {}
    days = {order: day for order in _ORDERS if (day := _day(parts, order))}
    # With slashes or dots, a two-digit year comes first only if nothing else fits.
    if len(days) > 1 and "-" not in date:
        days.pop("ymd", None)
    return days


def _day(parts: list[str], order: str) -> int | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = dt.date(int(year) + century, int(month), int(day))
    except ValueError:
        return None
    return date.toordinal() if date.year >= 1500 else None
