"""Times. Without `today` a time is a number of years; with it, a date, held as an Excel serial."""

import datetime
import math
import re
from functools import lru_cache

import numpy as np

from pricing import InputError
from pricing.limits import MAX_DATES, check_expiry
from xlpathopt.reading.values import UnreadableError, read_number, spelled_number, unreadable

DAYS_A_YEAR = 365.0  # ACT/365F
EPOCH = datetime.datetime(1899, 12, 30)
# A smaller number is a count of dates or a time in years, never a date. This serial falls in 1954.
FIRST_SERIAL = MAX_DATES + 1
LAST_SERIAL = 2_958_465

_EXPECTED = "a number of years, or a date"
_ALL_DIGITS = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-]\d{2,4}\b")
_YEAR_FIRST = re.compile(r"\d{4}")


def to_serial(moment: datetime.date) -> float:
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime(moment.year, moment.month, moment.day)
    return (moment.replace(tzinfo=None) - EPOCH) / datetime.timedelta(days=1)


def from_serial(serial: float) -> datetime.datetime:
    return EPOCH + datetime.timedelta(seconds=round(serial * 86_400))


def read_time(name: str, cell: object) -> float:
    """A number as it stands, or the serial of a date or of text that spells one."""
    if type(cell) is float or type(cell) is int:
        return read_number(name, cell)
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if isinstance(cell, datetime.date):
        return read_number(name, to_serial(cell))
    if isinstance(cell, str) and math.isnan(spelled_number(name, cell)):
        return to_serial(spelled_date(name, cell.strip()))
    return read_number(name, cell)


@lru_cache(maxsize=4096)
def spelled_date(name: str, text: str, day_first: bool | None = None) -> datetime.datetime:
    """The date that the text spells. 03/04/2027 is refused unless `day_first` settles it."""
    from dateutil import parser  # Slow to import, and most calls hold no dates.

    class TwentyFirstCentury(parser.parserinfo):
        def convertyear(self, year: int, century_specified: bool = False) -> int:
            return year + 2000 if year < 100 else year  # The default would read the clock.

    if numbers := _ALL_DIGITS.match(text):
        first, second = int(numbers[1]), int(numbers[2])
        if day_first is None and first != second and max(first, second) <= 12:
            raise UnreadableError(
                f"{name} is {text!r}, which could be day/month or month/day: write it as year-month-day"
            )
    rules = TwentyFirstCentury(dayfirst=not _YEAR_FIRST.match(text) and day_first is not False)
    try:
        # Two different defaults give one date only if the text holds its year, month and day.
        readings = {
            parser.parse(text[:80], rules, default=default, ignoretz=True)
            for default in (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3))
        }
    except (ValueError, ArithmeticError):
        readings = set()
    if len(readings) != 1 or len(text) > 80:
        raise unreadable(name, text, _EXPECTED)
    return readings.pop()


def check_is_date(name: str, serial: float) -> None:
    if not FIRST_SERIAL <= serial <= LAST_SERIAL:
        reason = "" if name == "today" else " since today is given"
        raise InputError(f"{name} must be a date from 1955 on{reason}, not {serial:g}")


def read_today(name: str, cell: object) -> float:
    serial = read_time(name, cell)
    check_is_date(name, serial)
    return serial


def years_to(name: str, time: float, today: float | None) -> float:
    """An expiry as years from now."""
    if today is not None:
        check_is_date(name, time)
        if time < today:
            raise InputError(f"{name} ({_shown(time)}) is before today ({_shown(today)})")
        time = (time - today) / DAYS_A_YEAR
    check_expiry(name, time)
    return time


def _shown(serial: float) -> str:
    return f"{from_serial(serial):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
