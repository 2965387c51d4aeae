"""Giving each row of counts its MMWR week. Days are `date.toordinal` numbers, so Sundays are multiples of 7."""

from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from sisfit.settings.data import DataSettings
from sisfit.surveillance import periods, spans
from sisfit.surveillance.periods import UNKNOWN_ORIGIN, Times, as_dates
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.numbers import lenient
from sisfit.surveillance.reading.rows import Column, Rows, combined

_NOT_A_WEEK = "a period that is not one week"
_NOT_A_SATURDAY = "a daily running total that does not end a week"
_DATES = ("start", "end", "day")


def other_kind(held: str, wanted: str) -> str:
    """The reason to set aside a count of one kind of series when another is wanted."""
    return f"a {held} count, with `series: {wanted}`"


def time_readers(rows: Rows, settings: DataSettings) -> dict[str, Callable[[str], object]]:
    """For each column that a row's time depends on, a function that refuses a cell that cannot be read."""
    if len(rows) and "day" in rows and any(map(rows.__contains__, ["week", "epi_week", "iso_week"])):
        _choose_dates_or_numbers(rows, settings)
    if dated := [name for name in _DATES if name in rows]:
        orders = _orders(rows, dated, settings)
        return dict.fromkeys(dated, lambda text: dates.is_day(text, orders[0]) or dates.day_number(text, orders[-1]))
    readers = {"epi_week": _numbered, "iso_week": _numbered, "week": dates.week_number} | dates.FIRST_MONTH
    if "iso_week" in rows and not dates.mostly(rows["iso_week"].distinct(), dates.is_year_and_week):
        readers["iso_week"] = dates.week_number
    return {name: read for name, read in readers.items() if name in rows}


def times(rows: Rows, settings: DataSettings) -> Times:
    """Each row's week, day or longer span. Rows that cover other periods than most are set aside."""
    if not len(rows):
        return Times(np.zeros(0, np.int64))
    if "start" in rows and "end" in rows:
        found = _weeks_of_periods(rows, settings)
        _note_disagreement(rows, found.starts)
        return found
    if any(map(rows.__contains__, _DATES)):
        return _weeks_of_days(rows, settings)
    if not any(map(rows.__contains__, ["week", "epi_week", "iso_week"])):
        return periods.named_periods(rows)
    if "lack" in rows and "week" in rows:
        # Some tables have an empty week 53 in every year.
        years, numbers = rows.parse("year", dates.year_number), rows.parse("week", dates.week_number)
        absent = mmwr_years(_sundays(rows, years, 1) + 7 * (numbers - 1)) != years
        rows.set_aside_by("lack", absent & rows["lack"].where(bool))
    if settings.series == "revised" and "revised" in rows:
        return _weeks_a_year_before(rows)
    sundays = _numbered_weeks(rows)
    if "series_year" in rows and settings.series == "cumulative":
        return Times(sundays, 7, _sundays(rows, rows.parse("series_year", dates.year_number), 1))
    return _of_one_week_or_more(rows, sundays, sundays, False, settings)


def date_order(rows: Rows, names: list[str], settings: DataSettings) -> str:
    """Whether the day or the month comes first in these columns."""
    orders = _orders(rows, names, settings)
    if len(orders) == 1:
        return orders[0]
    one, other = (
        [rows.parse(name, partial(lenient, partial(dates.day_number, order=order))) for name in names]
        for order in orders
    )
    if np.array_equal(one, other):
        return orders[0]
    fitting = [
        order for order, days in zip(orders, (one, other), strict=True) if len(names) == 2 and _are_whole(rows, *days)
    ]
    if len(names) == 1 and (rows.unit or settings.span in spans.MONTHS or np.ptp(one[0][one[0] > 0]) > 365):
        # The other reading would be a few days of each January.
        fitting = [
            order
            for order, days in zip(orders, (one, other), strict=True)
            if periods.bound_months(days[0][days[0] > 0])
        ]
    if len(fitting) == 1:
        return fitting[0]
    column, row = np.argwhere(np.not_equal(one, other))[0]
    cells = rows[names[column]]
    shown = "" if rows.personal else f" {quoted(cells.texts[cells.codes[row]])}"
    raise rows.account.error(
        rows.lines[row],
        f"the date{shown} is ambiguous: nothing in the file says whether the day or the month comes first. "
        "Set `date_order: month-first` or `date_order: day-first`.",
    )


def nearest_sunday(days: np.ndarray) -> np.ndarray:
    """The MMWR week that holds most of the seven days from each of these."""
    return (days + 3) // 7 * 7


def mmwr_years(sundays: np.ndarray) -> np.ndarray:
    """A week belongs to the year of its Wednesday."""
    return as_dates(sundays + 3).astype("datetime64[Y]").astype(int) + 1970


def _numbered(text: str) -> None:
    if not dates.is_year_and_week(text):
        dates.sunday_of_week(text)


def _numbered_weeks(rows: Rows) -> np.ndarray:
    if "epi_week" in rows:
        return rows.parse("epi_week", dates.sunday_of_week)
    if "iso_week" not in rows:
        return _sundays(rows, rows.parse("year", dates.year_number), rows.parse("week", dates.week_number))
    if "year" in rows and not dates.mostly(rows["iso_week"].distinct(), dates.is_year_and_week):
        rows["iso_week"] = _codes(
            100 * rows.parse("year", dates.year_number) + rows.parse("iso_week", dates.week_number)
        )
    rows.account.note(
        "The weeks are ISO weeks, from Monday. Each was given to the MMWR week that starts a day earlier."
    )
    return rows.parse("iso_week", dates.monday_of_iso_week) - 1


def _choose_dates_or_numbers(rows: Rows, settings: DataSettings) -> None:
    """Dates win over week numbers, which may be MMWR's or ISO's, unless they are the dates of something else."""
    name = next(filter(rows.__contains__, ["week", "epi_week", "iso_week"]))
    numbers = rows.parse(name, lambda text: lenient(dates.week_number, text) or dates.week_within(text))
    shares = {}
    for order in _orders(rows, ["day"], settings):
        days = rows.parse("day", partial(lenient, partial(dates.day_number, order=order), otherwise=7))
        # A week's number follows from its middle day: Wednesday for MMWR, Thursday for ISO.
        middles = (as_dates(middle) for middle in (days // 7 * 7 + 3, (days - 1) // 7 * 7 + 4))
        mmwr, iso = (((day - day.astype("datetime64[Y]")).astype(int) // 7 + 1 == numbers).mean() for day in middles)
        shares[order] = max(mmwr, iso), iso > mmwr and not (days % 7).any()
    order = max(shares, key=shares.__getitem__)
    share, end_iso_weeks = shares[order]
    if share < 0.5 and (name != "week" or "year" in rows):
        rows.account.note(
            "The dates do not lie in the numbered weeks, which were used. `columns: {date: ...}` prefers the dates."
        )
        del rows.columns["day"]
        return
    if len(shares) > 1 and share >= 0.5:
        rows["day"] = rows["day"].recoded(
            lambda text: str(date.fromordinal(dates.day_number(text, order))) if dates.is_day(text, order) else text
        )
    if end_iso_weeks or (name == "iso_week" and not (days % 7).any()):
        rows["end"] = rows.columns.pop("day")
    del rows.columns[name]


def _weeks_a_year_before(rows: Rows) -> Times:
    years, numbers = rows.parse("year", dates.year_number) - 1, rows.parse("week", dates.week_number)
    origins = _sundays(rows, years, 1)
    sundays = origins + 7 * (numbers - 1)
    exists = mmwr_years(sundays) == years
    rows.set_aside(~exists, "week 53, which the year before did not have")
    return Times(sundays[exists], 7, origins[exists])


def _sundays(rows: Rows, years: np.ndarray, numbers: np.ndarray | int) -> np.ndarray:
    rows["year and week"] = _codes(years * 100 + numbers)
    return rows.parse("year and week", dates.sunday_of_week)


def _codes(numbers: np.ndarray) -> Column:
    distinct, codes = np.unique(numbers, return_inverse=True)
    return Column(codes, [str(value) for value in distinct])


def _weeks_of_periods(rows: Rows, settings: DataSettings) -> Times:
    start, end = _days(rows, ["start", "end"], settings)
    if (end < start).any():
        raise rows.account.error(rows.lines[end < start].min(), "the period ends before it starts. Correct the dates.")
    one_week = end - start == 6
    if len(rows) and (start == end).all() and settings.series == "weekly":
        return _daily(rows, start, settings)
    if "either" not in rows and not one_week.any():
        if (end - start == 7).all():
            return Times(_noting_shift(rows, start))
        if (end - start > 7).all():
            # An end that is the next period's start is the day after the last.
            return Times(start, end - start + (not np.isin(end, start).any()))
    if "either" not in rows:
        rows.set_aside(~one_week, _NOT_A_WEEK)
        return Times(_noting_shift(rows, start[one_week]))
    flagged = "is_cumulative" in rows
    cumulative = rows["is_cumulative"].where(bool) if flagged else (end - start > 6) & _near_new_year(start)
    if settings.series == "weekly" and not (one_week | cumulative).any() and (end - start > 7).all():
        return Times(start, end - start + 1)
    kinds = {"weekly": one_week & ~cumulative, "cumulative": cumulative}
    wanted = kinds.pop(settings.series, np.zeros(len(rows), bool))
    for kind, held in kinds.items():
        rows.record(held, other_kind(kind, settings.series))
    rows.record(~one_week & ~cumulative, _NOT_A_WEEK)
    if settings.series == "cumulative" and periods.usual_step(rows["place"].codes[wanted], end[wanted]) == 1:
        rows.record(wanted & (end % 7 != 6), _NOT_A_SATURDAY)
        wanted = wanted & (end % 7 == 6)
    rows.keep(wanted)
    origins = start[wanted] if settings.series == "cumulative" else UNKNOWN_ORIGIN
    return Times(_noting_shift(rows, end[wanted] - 6), 7, origins)


def _note_disagreement(rows: Rows, sundays: np.ndarray) -> None:
    if "epi_week" in rows and (differs := sundays != _stated_weeks(rows)).any():
        rows.account.note(
            f"In {differs.sum():,} rows, from line {rows.lines[differs].min()}, the epi week disagrees with the dates. "
            "The dates were used."
        )


def _near_new_year(days: np.ndarray) -> np.ndarray:
    shifted = as_dates(days + 4)
    return (shifted - shifted.astype("datetime64[Y]")).astype(int) <= 7


def _weeks_of_days(rows: Rows, settings: DataSettings) -> Times:
    name = next(filter(rows.__contains__, _DATES))
    (days,) = _days(rows, [name], settings)
    usual = np.bincount(days % 7, minlength=7).argmax()
    odd = np.flatnonzero(days % 7 != usual)
    unit = rows.unit or (settings.span if settings.span in spans.MONTHS and not rows.listed else None)
    if rows.listed and not unit and (name == "day" or odd.size):
        return Times(days, 1)
    # Two months can start on the same weekday.
    if not unit and (odd.size or (name == "day" and periods.bound_months(days))):
        step = periods.usual_step(rows["place"].codes, days)
        if step == 1 and name == "day":
            return _daily(rows, days, settings)
        # Weeks that lie four or 52 apart share a weekday; most months and years do not.
        if (not odd.size or 4 * odd.size >= len(days)) and settings.span == "auto":
            unit = periods.long_unit(step)
    if unit:
        return _one_date_to_a_period(rows, days, unit)
    if odd.size:
        day = date.fromordinal(days[odd[0]])
        raise rows.account.error(
            rows.lines[odd[0]],
            f"{'the date' if rows.personal else day} is a {day:%A}, but other dates are "
            f"{date.fromordinal(7 + int(usual)):%A}s. Give one row for each week, all dated by the same weekday, "
            "or one for each day under the heading `date`.",
        )
    if name == "day" and usual == 0:
        rows.account.note(
            "The dates are Sundays, and were taken to start their weeks. "
            "If they end them, set `columns: {week_end: ...}`."
        )
    sundays = days // 7 * 7 if name == "day" else _noting_shift(rows, days if name == "start" else days - 6)
    return _of_one_week_or_more(rows, sundays, days, name == "end", settings)


def _of_one_week_or_more(
    rows: Rows, sundays: np.ndarray, days: np.ndarray, are_ends: bool, settings: DataSettings
) -> Times:
    if rows.own and not rows.listed:
        if spans.DAYS.get(settings.span, 7) > 7:
            return periods.dated_periods(days, settings.span, are_ends)
        if settings.span != "week":
            periods.check_weeks_are_weeks(rows, sundays)
    return Times(sundays)


def _one_date_to_a_period(rows: Rows, days: np.ndarray, unit: str) -> Times:
    found = periods.dated_periods(days, unit)
    places = rows["place"].codes
    if not rows.listed and combined([places, days]).max() > combined([places, found.starts]).max():
        raise rows.account.error(
            rows.lines.min(),
            f"a place has several dates in one {unit}. Give one row for each {unit}, or correct `span`.",
        )
    return found


def _daily(rows: Rows, days: np.ndarray, settings: DataSettings) -> Times:
    if settings.series == "cumulative":
        rows.set_aside(days % 7 != 6, _NOT_A_SATURDAY)
        return Times(days[days % 7 == 6] - 6)
    rows.account.note("The counts are daily. They were added up from Sunday to Saturday, in weeks that have every day.")
    return Times(days, 1)


def _noting_shift(rows: Rows, first_days: np.ndarray) -> np.ndarray:
    if (shifted := first_days % 7 != 0).any():
        rows.account.note(
            f"{shifted.sum():,} weeks, from line {rows.lines[shifted].min()}, do not run from Sunday to Saturday. "
            "Each was given to the MMWR week that holds most of it."
        )
    return nearest_sunday(first_days)


def _orders(rows: Rows, names: list[str], settings: DataSettings) -> list[str]:
    orders = dates.possible_orders(text for name in names for text in rows[name].texts)
    if len(orders) > 1 and settings.date_order != "auto":
        return [settings.date_order]
    every = (text for name in (*_DATES, "report_date", "as_of") if name in rows for text in rows[name].texts)
    return orders if len(orders) == 1 else dates.possible_orders(every)


def _days(rows: Rows, names: list[str], settings: DataSettings) -> list[np.ndarray]:
    if any(dates.has_short_year(text) for name in names for text in rows[name].texts):
        rows.account.note("Years have two digits. Each was read as the latest such year that is not in the future.")
    read = partial(dates.day_number, order=date_order(rows, names, settings))
    return [rows.parse(name, read, np.int32) for name in names]


def _are_whole(rows: Rows, start: np.ndarray, end: np.ndarray) -> bool:
    stated = "epi_week" not in rows or (nearest_sunday(end - 6) == _stated_weeks(rows)).all()
    return bool(stated and ((end - start) % 7 == 6).all() and (end > start).all())


def _stated_weeks(rows: Rows) -> np.ndarray:
    return rows.parse("epi_week", partial(lenient, dates.sunday_of_week))
