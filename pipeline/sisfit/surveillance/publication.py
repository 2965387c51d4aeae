"""When each value became known, and `as_of`, which leaves out all that was not known on a day."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.periods import Times
from sisfit.surveillance.reading.account import Fault
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reports import UNDATED, report_days
from sisfit.surveillance.weeks import mmwr_years

LATER = "not yet known on the day of `as_of`"
COPIED = "copied"  # a column that holds the day of a dated copy
_EARLY = "a report date before the date that it reports on"
_DAY_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)")
_TIMES = ("day", "start", "end", "epi_week", "iso_week")


def known_rows(rows: Rows, when: Times, settings: DataSettings) -> tuple[Times, np.ndarray]:
    """The times and report days of the rows that were known by `as_of`. The others are set aside."""
    reported = report_days(rows, when, settings)
    if not (settings.as_of or settings.real_time) or COPIED in rows:
        return when, reported
    late = np.zeros(len(rows), bool)
    if settings.as_of:
        revised = settings.series == "revised" and "revised" in rows
        late = np.where(reported == UNDATED, published(when, revised), reported) > settings.as_of.toordinal()
    early = (reported != UNDATED) & (reported < when.starts) & ~late
    if early.any():
        problem = "the report date is before the date of the case or week that it reports. Correct one of the two."
        rows.account.faults += [Fault(int(line), problem) for line in rows.lines[early]]
        rows.account.tolerate(int(early.sum()), int((~late).sum()))
        rows.account.note(
            f"Left out, from line {rows.lines[early].min()}: {early.sum():,} with {_EARLY}. Correct one of the two."
        )
    rows.record(early, _EARLY)
    rows.record(late, LATER)
    kept = ~(early | late)
    rows.keep(kept)
    return Times(when.starts[kept], *(np.broadcast_to(each, len(kept))[kept] for each in when[1:])), reported[kept]


def published(when: Times, revised: bool) -> np.ndarray:
    """With no report date, a count is known on its last day. The CDC revises it in the same week of the next year."""
    last_days = when.starts + when.days - 1
    if not revised:
        return last_days
    origins = np.broadcast_to(when.origins, len(last_days))
    return last_days + 7 * (52 + (mmwr_years(origins + 7 * 52) == mmwr_years(origins)))


def known_years(values: pd.DataFrame, settings: DataSettings, ended: bool = False) -> pd.DataFrame:
    """The populations of the years that had begun by `as_of`, or the totals of those that had `ended`."""
    if not settings.as_of:
        return values
    kept = values[values["time"] <= settings.as_of.year - ended]
    if kept.empty and not ended:
        raise InputError(f"every population is of a year after `as_of` ({settings.as_of}). Add that year's.")
    return kept


def known_tables(tables: Sequence[Rows], settings: DataSettings) -> list[Rows]:
    """With dated copies of one table in order, and without those made after `as_of`.

    They are the user's own tables with a date in their names, or their folders', that share some rows' dates.
    """
    named = [
        (day, rows) for rows in tables if rows.own and not rows.has_reports and (day := _day_in(rows.account.name))
    ]
    named.sort(key=lambda each: each[0])
    if not (settings.as_of or settings.real_time) or not any(
        early != late and _times(one) & _times(other) for (early, one), (late, other) in pairwise(named)
    ):
        return list(tables)
    known = [rows for rows in tables if all(rows is not copy for _, copy in named)]
    for day, rows in named:
        if settings.as_of and day > settings.as_of:
            rows.set_aside(np.ones(len(rows), bool), LATER)
        else:
            rows[COPIED] = Column.constant(day.isoformat(), len(rows))
            known.append(rows)
    if not known:
        raise InputError(f"`as_of` ({settings.as_of}) is before the first copy, {named[0][1].account.name}.")
    return known


def _day_in(name: str) -> date | None:
    for part in PurePath(name).parts[:-3:-1]:
        if found := _DAY_IN_A_NAME.findall(part):
            year, _, month, day = found[-1]
            try:
                return date(int(year), int(month), int(day))
            except ValueError:
                return None
    return None


def _times(rows: Rows) -> set[object]:
    if name := next(filter(rows.__contains__, _TIMES), None):
        return set(rows[name].distinct())
    cells = [np.array(rows[name].texts)[rows[name].codes] for name in ("year", "week", "month") if name in rows]
    return set(zip(*cells, strict=True))
