"""Dates and MMWR weeks as people write them, as day numbers (`date.toordinal`)."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

from epiweeks import Week, Year

from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.numbers import small_integer

YEARS = range(1600, 2201)
# Smaller spreadsheet dates, before 1927, look like years.
SERIALS = range(10_000, 100_000)
ORDERS = ["month-first", "day-first"]
_WEEK_CODES = range(YEARS.start * 100, YEARS.stop * 100)
_MONTHS = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
]  # fmt: skip
_TIME = re.compile(r"[t ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(sun|mon|tue|wed|thu|fri|sat)[a-z]*\W+")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,2})\.?")
_YEAR_AND_WEEK = re.compile(r"(\d{4})(?:[-_/ ]?w|[-_ ])(\d{1,2})")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders of day and month that these dates allow. Both come back only if they would read differently."""
    pairs = [(int(found[1]), int(found[2])) for text in texts if (found := _YEAR_LAST.fullmatch(_tidied(text)))]
    day_first, month_first = sum(a > 12 for a, _ in pairs), sum(b > 12 for _, b in pairs)
    if day_first or month_first:
        return ["day-first" if day_first > month_first else "month-first"]
    return ORDERS if any(a != b for a, b in pairs) else ORDERS[:1]


def day_number(text: str, order: str) -> int:
    try:
        day = _date(_tidied(text), order)
    except (ValueError, OverflowError):
        day = None
    if day is None or day.year not in YEARS:
        raise ValueError(f"cannot read the date {quoted(text)}. Write it as year-month-day, like 1979-03-04.")
    return day.toordinal()


def has_short_year(text: str) -> bool:
    return bool(re.fullmatch(r"(\d{1,2}|[a-z]+)\W+(\d{1,2}|[a-z]+)\W+\d\d", _tidied(text)))


def spreadsheet_date(serial: int) -> date:
    # Spreadsheets count a 29 February 1900 that never was.
    return _SPREADSHEET_DAY_ZERO + timedelta(days=serial + (serial < 60))


def year_number(text: str) -> int:
    year = small_integer(text, YEARS)
    if year is None:
        raise ValueError(f"cannot read the year {quoted(text)}. Write it with four digits, like 1979.")
    return year


def week_number(text: str) -> int:
    week = small_integer(re.sub(r"(?i)^w(eek)?\s*", "", text), range(1, 54))
    if week is None:
        raise ValueError(f"cannot read the week {quoted(text)}. Write an MMWR week from 1 to 53.")
    return week


def is_year_and_week(text: str) -> bool:
    return _year_and_week(text) is not None


def sunday_of_week(text: str) -> int:
    """The first day of an MMWR week written as 197910 or 1979-W10."""
    parts = _year_and_week(text)
    if parts is None:
        raise ValueError(f"cannot read the week {quoted(text)}. Write the year and the MMWR week, like 197910.")
    year, week = parts
    if not 1 <= week <= Year(year).totalweeks():
        raise ValueError(
            f"{year} has no MMWR week {week}. If these are ISO weeks, give dates in a column named week_start."
        )
    return int(Week(year, week).startdate().toordinal())


def _year_and_week(text: str) -> tuple[int, int] | None:
    found = _YEAR_AND_WEEK.fullmatch(_tidied(text))
    year, week = (int(found[1]), int(found[2])) if found else divmod(small_integer(text, _WEEK_CODES) or 0, 100)
    return (year, week) if year in YEARS else None


def _date(text: str, order: str) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return date(*map(int, found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        month, day = (found[1], found[2]) if order == "month-first" else (found[2], found[1])
        return date(_full_year(found[3]), int(month), int(day))
    if serial := small_integer(text, SERIALS):
        return spreadsheet_date(serial)
    words = re.findall(r"[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    months = [number for number, name in enumerate(_MONTHS, 1) if len(words) == 1 and name.startswith(words[0])]
    digits = re.findall(r"\d+", text)
    if len(months) != 1 or len(digits) != 2:
        return None
    day, year = reversed(digits) if len(digits[0]) == 4 else digits
    return date(_full_year(year), months[0], int(day))


def _full_year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if 2000 + int(digits) <= date.today().year else 1900)


@lru_cache(maxsize=1 << 16)
def _tidied(text: str) -> str:
    plain = re.sub("[\u2010-\u2015]", "-", unicodedata.normalize("NFKC", text[:100]).lower())
    return _WEEKDAY.sub("", _TIME.sub("", plain)).strip(" ,'")
