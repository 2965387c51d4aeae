"""Giving each row of counts its MMWR week. Days are `date.toordinal` numbers, so Sundays are multiples of 7."""

from datetime import date
from functools import partial

import numpy as np

from sisfit.settings.data import DataSettings
from sisfit.surveillance import cadence
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Column, Rows

UNKNOWN_ORIGIN = 0
_NOT_A_WEEK = "a period that is not one week"
_NOT_A_SATURDAY = "a daily running total that does not end a week"
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()


def other_kind(held: str, wanted: str) -> str:
    """The reason to set aside a count of one kind of series when another is wanted."""
    return f"a {held} count, with `series: {wanted}`"


def weeks(rows: Rows, settings: DataSettings) -> tuple[np.ndarray, np.ndarray]:
    """Each row's Sunday, and the day that its cumulative series began. Rows that cover other periods are set aside.

    Daily counts keep their own day, and the rows gain a column `daily`.
    """
    if "start" in rows and "end" in rows:
        sundays, origins = _weeks_of_periods(rows, settings)
        _note_disagreement(rows, sundays)
        return sundays, origins
    if settings.series == "revised" and "revised" in rows:
        return _weeks_a_year_before(rows)
    if "epi_week" in rows:
        sundays = rows.parse("epi_week", dates.sunday_of_week)
    elif "year" in rows and "week" in rows:
        sundays = _sundays(rows, rows.parse("year", dates.year_number), rows.parse("week", dates.week_number))
    else:
        sundays = _weeks_of_days(rows, settings)
    if "series_year" in rows and settings.series == "cumulative":
        return sundays, _sundays(rows, rows.parse("series_year", dates.year_number), 1)
    return sundays, np.full(len(rows), UNKNOWN_ORIGIN)


def nearest_sunday(days: np.ndarray) -> np.ndarray:
    """The MMWR week that holds most of the seven days from each of these."""
    return (days + 3) // 7 * 7


def as_dates(days: np.ndarray) -> np.ndarray:
    return (days - _UNIX_DAY_ZERO).astype("datetime64[D]")


def mmwr_years(sundays: np.ndarray) -> np.ndarray:
    """A week belongs to the year of its Wednesday."""
    return as_dates(sundays + 3).astype("datetime64[Y]").astype(int) + 1970


def _weeks_a_year_before(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    years, numbers = rows.parse("year", dates.year_number) - 1, rows.parse("week", dates.week_number)
    origins = _sundays(rows, years, 1)
    sundays = origins + 7 * (numbers - 1)
    exists = mmwr_years(sundays) == years
    rows.set_aside(~exists, "week 53, which the year before did not have")
    return sundays[exists], origins[exists]


def _sundays(rows: Rows, years: np.ndarray, numbers: np.ndarray | int) -> np.ndarray:
    distinct, codes = np.unique(years * 100 + numbers, return_inverse=True)
    rows["year and week"] = Column(codes, [str(value) for value in distinct])
    return rows.parse("year and week", dates.sunday_of_week)


def _weeks_of_periods(rows: Rows, settings: DataSettings) -> tuple[np.ndarray, np.ndarray]:
    start, end = _days(rows, ["start", "end"], settings)
    if (end < start).any():
        raise rows.account.error(rows.lines[end < start].min(), "the period ends before it starts. Correct the dates.")
    one_week = end - start == 6
    if len(rows) and (start == end).all() and settings.series == "weekly":
        return _daily(rows, start, settings), np.full(len(rows), UNKNOWN_ORIGIN)
    if len(rows) and not one_week.any() and "either" not in rows:
        _refuse_if_coarse(rows, cadence.long_period(int(np.median(end - start)) + 1))
    if "either" not in rows:
        rows.set_aside(~one_week, _NOT_A_WEEK)
        return _noting_shift(rows, start[one_week]), np.full(len(rows), UNKNOWN_ORIGIN)
    flagged = "is_cumulative" in rows
    cumulative = rows["is_cumulative"].where(bool) if flagged else (end - start > 6) & _near_new_year(start)
    kinds = {"weekly": one_week & ~cumulative, "cumulative": cumulative}
    wanted = kinds.pop(settings.series, np.zeros(len(rows), bool))
    for kind, held in kinds.items():
        rows.account.record(other_kind(kind, settings.series), rows.lines[held])
    rows.account.record(_NOT_A_WEEK, rows.lines[~one_week & ~cumulative])
    if settings.series == "cumulative" and cadence.usual_step(rows["place"].codes[wanted], end[wanted]) == 1:
        rows.account.record(_NOT_A_SATURDAY, rows.lines[wanted & (end % 7 != 6)])
        wanted = wanted & (end % 7 == 6)
    if len(rows) and not (one_week | cumulative).any():
        _refuse_if_coarse(rows, cadence.long_period(int(np.median(end - start)) + 1))
    rows.keep(wanted)
    origins = start[wanted] if settings.series == "cumulative" else np.full(len(rows), UNKNOWN_ORIGIN)
    return _noting_shift(rows, end[wanted] - 6), origins


def _note_disagreement(rows: Rows, sundays: np.ndarray) -> None:
    if "epi_week" in rows and (differs := sundays != _stated_weeks(rows)).any():
        rows.account.note(
            f"In {differs.sum():,} rows, from line {rows.lines[differs].min()}, the epi week disagrees with the dates. "
            "The dates were used."
        )


def _near_new_year(days: np.ndarray) -> np.ndarray:
    shifted = as_dates(days + 4)
    return (shifted - shifted.astype("datetime64[Y]")).astype(int) <= 7


def _weeks_of_days(rows: Rows, settings: DataSettings) -> np.ndarray:
    name = next(filter(rows.__contains__, ["start", "end", "day"]))
    _refuse_if_coarse(rows, cadence.named_period(rows[name].distinct()))
    (days,) = _days(rows, [name], settings)
    usual = np.bincount(days % 7, minlength=7).argmax()
    odd = np.flatnonzero(days % 7 != usual)
    # Two months can start on the same weekday.
    if odd.size or (name == "day" and (as_dates(days) == as_dates(days).astype("datetime64[M]")).all()):
        step = cadence.usual_step(rows["place"].codes, days)
        if step == 1 and name == "day":
            return _daily(rows, days, settings)
        # Weeks that lie four or 52 apart share a weekday; most months and years do not.
        if not odd.size or 4 * odd.size >= len(days):
            _refuse_if_coarse(rows, cadence.long_period(step))
    if odd.size:
        day = date.fromordinal(days[odd[0]])
        raise rows.account.error(
            rows.lines[odd[0]],
            f"{day} is a {day:%A}, but other dates are {date.fromordinal(7 + int(usual)):%A}s. "
            "Give one row for each week, all dated by the same weekday, or one for each day under the heading `date`.",
        )
    return days // 7 * 7 if name == "day" else _noting_shift(rows, days if name == "start" else days - 6)


def _daily(rows: Rows, days: np.ndarray, settings: DataSettings) -> np.ndarray:
    if settings.series == "cumulative":
        rows.set_aside(days % 7 != 6, _NOT_A_SATURDAY)
        return days[days % 7 == 6] - 6
    rows.account.note("The counts are daily. They were added up from Sunday to Saturday, in weeks that have every day.")
    rows["daily"] = Column.constant("yes", len(rows))
    return days


def _refuse_if_coarse(rows: Rows, period: str | None) -> None:
    if period:
        raise rows.account.error(rows.lines.min(), cadence.too_coarse(period))


def _noting_shift(rows: Rows, first_days: np.ndarray) -> np.ndarray:
    if (shifted := first_days % 7 != 0).any():
        rows.account.note(
            f"{shifted.sum():,} weeks, from line {rows.lines[shifted].min()}, do not run from Sunday to Saturday. "
            "Each was given to the MMWR week that holds most of it."
        )
    return nearest_sunday(first_days)


def _days(rows: Rows, names: list[str], settings: DataSettings) -> list[np.ndarray]:
    texts = [text for name in names for text in rows[name].texts]
    if any(map(dates.has_short_year, texts)):
        rows.account.note("Years have two digits. Each was read as the latest such year that is not in the future.")
    orders = dates.possible_orders(texts)
    if len(orders) > 1 and settings.date_order != "auto":
        orders = [settings.date_order]
    readings = [[rows.parse(name, partial(dates.day_number, order=order)) for name in names] for order in orders]
    if len(readings) == 1 or np.array_equal(readings[0], readings[1]):
        return readings[0]
    fitting = [days for days in readings if len(names) == 2 and _are_whole_weeks(rows, *days)]
    if len(fitting) == 1:
        return fitting[0]
    column, row = np.argwhere(np.not_equal(readings[0], readings[1]))[0]
    cells = rows[names[column]]
    raise rows.account.error(
        rows.lines[row],
        f"the date {quoted(cells.texts[cells.codes[row]])} is ambiguous: nothing in the file says whether the day or "
        "the month comes first. Set `date_order: month-first` or `date_order: day-first`.",
    )


def _are_whole_weeks(rows: Rows, start: np.ndarray, end: np.ndarray) -> bool:
    stated = "epi_week" not in rows or (nearest_sunday(end - 6) == _stated_weeks(rows)).all()
    return bool(stated and ((end - start) % 7 == 6).all() and (end > start).all())


def _stated_weeks(rows: Rows) -> np.ndarray:
    def sunday_or_zero(text: str) -> int:
        try:
            return dates.sunday_of_week(text)
        except ValueError:
            return 0

    return rows.parse("epi_week", sunday_or_zero)
