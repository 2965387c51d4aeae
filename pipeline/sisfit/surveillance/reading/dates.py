"""Dates and MMWR weeks as people write them, as day numbers (`date.toordinal`)."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache, partial

from epiweeks import Week, Year

from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.numbers import lenient, small_integer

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
_MONTH_LAST = re.compile(r"(?P<year>\d{4})(?:[-/. ]+m?(?=\d)|m(?=\d)|[-/. ]+)(?P<month>\d\d?|[a-z]{3,9})")
_MONTH_FIRST = re.compile(r"(?P<month>\d\d?(?=[-/. ]+\d{4})|[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)?")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders of day and month that these dates allow. Both come back only if they would read differently."""
    pairs = [(int(found[1]), int(found[2])) for text in texts if (found := _YEAR_LAST.fullmatch(_tidied(text)))]
    day_first, month_first = sum(a > 12 for a, _ in pairs), sum(b > 12 for _, b in pairs)
    if day_first or month_first:
        return ["day-first" if day_first > month_first else "month-first"]
    return ORDERS if any(a != b for a, b in pairs) else ORDERS[:1]


@lru_cache(maxsize=1 << 16)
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
    # AtlasPlus writes 2020 (COVID-19 Pandemic).
    year = small_integer(re.sub(r"\s*\(.*\)$", "", text[:100]), YEARS)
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
    """The first day of an MMWR week written as 197910 or 1979-10."""
    parts = _year_and_week(text)
    if parts is None:
        raise ValueError(f"cannot read the week {quoted(text)}. Write the year and the MMWR week, like 197910.")
    year, week = parts
    if not 1 <= week <= Year(year).totalweeks():
        raise ValueError(
            f"{year} has no MMWR week {week}. If these are ISO weeks, say so, as in `columns: {{iso_week: week}}`."
        )
    return int(Week(year, week).startdate().toordinal())


def week_within(text: str) -> int:
    return (_year_and_week(text) or (0, 0))[1]


def monday_of_iso_week(text: str) -> int:
    year, week = _year_and_week(text) or (0, 0)
    try:
        return date.fromisocalendar(year, week, 1).toordinal()
    except ValueError:
        raise ValueError(f"cannot read the ISO week {quoted(text)}. Write one that exists, like 2026-W01.") from None


def is_day(text: str, order: str | None = None) -> bool:
    return any(lenient(partial(day_number, order=each), text) for each in ([order] if order else ORDERS))


def mostly(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) > len(texts)


def named_unit(texts: Sequence[str]) -> str | None:
    """The unit, if most of these dates name no day."""
    texts = [text for text in texts[:200] if text]
    if mostly(texts, lambda text: "w" in text.lower() and is_year_and_week(text)):
        return "iso_week"
    for unit, read in reversed(FIRST_MONTH.items()):
        if mostly(texts, lambda text, read=read: lenient(read, text) >= 12 and not is_day(text)):  # type: ignore[misc]
            return unit
    return None


def _month(text: str) -> int:
    plain = _tidied(text)
    year, month = divmod(small_integer(text, _WEEK_CODES) or small_integer(text, range(1, 13)) or 0, 100)
    if found := _MONTH_LAST.fullmatch(plain) or _MONTH_FIRST.fullmatch(plain):
        named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(found["month"])]
        year, month = _full_year(found["year"] or "0"), named[0] if named else small_integer(found["month"]) or 0
    if not 1 <= month <= 12 or (year and year not in YEARS):
        raise ValueError(f"cannot read the month {quoted(text)}. Write it as year-month, like 2023-01.")
    return 12 * year + month - 1


def _quarter(text: str) -> int:
    plain = str(small_integer(text, range(1, 5)) or _tidied(text))
    found = re.fullmatch(r"(?:(\d{4})\W*(?=q))?(?:q|quarter )?([1-4])(?:\W+(\d{4}))?", plain)
    year = int(found[1] or found[3] or 0) if found else 0
    if not found or (year and year not in YEARS):
        raise ValueError(f"cannot read the quarter {quoted(text)}. Write it like 2023-Q1.")
    return 12 * year + 3 * (int(found[2]) - 1)


# By unit, the number of its first month from the year 0. It is under 12 if the text names no year.
FIRST_MONTH: dict[str, Callable[[str], int]] = {
    "month": _month,
    "quarter": _quarter,
    "year": lambda text: 12 * year_number(text),
}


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
