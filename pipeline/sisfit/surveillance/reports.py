"""When cases were reported. `report_date` and `delay` date new reports; `as_of` dates a copy of the whole count."""

from functools import partial

import numpy as np
import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.periods import Times
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.numbers import lenient, small_integer
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.weeks import date_order

UNDATED = 0


def report_days(rows: Rows, when: Times, settings: DataSettings) -> np.ndarray:
    """The day on which each row was reported, or UNDATED."""
    if "delay" in rows:
        return _after_delays(rows, when)
    name = next(filter(rows.__contains__, ["as_of", "report_date"]), None)
    if name is None:
        return np.full(len(rows), UNDATED, np.int32)
    read = partial(dates.day_number, order=date_order(rows, [name], settings))
    return rows.parse(name, read if name == "as_of" else partial(lenient, read), np.int32)


def latest_counts(values: pd.DataFrame, rows: Rows, merger: Merger) -> pd.DataFrame:
    """One table's counts, with all that has been reported."""
    if "as_of" in rows:
        newest = values.groupby(["place", "time"])["reported"].transform("max")
        return merger.without(values, (values["reported"] < newest).to_numpy(), "a count that a later as_of replaces")
    if not rows.has_reports:
        return values
    sums = merger.summed(values, ["place", "time"])
    return merger.without(sums, (sums["value"] < 0).to_numpy(), "reports that add up to less than nothing")


def check_reports_are_increments(values: pd.DataFrame, rows: Rows, settings: DataSettings) -> None:
    """New reports dwindle with time. Figures that hold steady or grow are more likely the count so far."""
    ordered = values.sort_values(["place", "time", "reported"])
    counts = ordered.groupby(["place", "time"])["value"]
    last = ordered["value"][(counts.cumcount(ascending=False) == 0) & (counts.transform("size") > 1)]
    steady = (last >= 0.9 * counts.transform("max")[last.index]) & (last > 0)
    role = "delay" if "delay" in rows else "report_date"
    if len(last) and steady.mean() > 0.8 and role not in settings.columns:
        heading = next(heading for heading, use in rows.account.columns.items() if use == role)
        copies = f"set `columns: {{as_of: {heading}}}`" if role == "report_date" else "give their dates under as_of"
        raise rows.account.error(
            ordered["line"][last.index].min(),
            f"the counts do not dwindle with {quoted(heading)}. If each is the whole count so far, {copies}. "
            f"If they are to be added, set `columns: {{{role}: {heading}}}`.",
        )


def _after_delays(rows: Rows, when: Times) -> np.ndarray:
    """A delay is in days, but in a weekly table in weeks, unless its heading or its values show days."""

    def read(text: str) -> int:
        if (delay := small_integer(text, range(100_000))) is None:
            raise ValueError(f"cannot read the delay {quoted(text)}. Write a whole number, 0 or more.")
        return delay

    delays = rows.parse("delay", partial(lambda text: lenient(read, text, -1)) if rows.listed else read)
    heading = next(heading for heading, use in rows.account.columns.items() if use == "delay").lower()
    in_weeks = "week" in heading or ("day" not in heading and np.all(when.days == 7) and (delays % 7).any())
    rows.account.note(f"Delays were read as {'weeks' if in_weeks else 'days'}, from the last day that a row covers.")
    return np.where(delays < 0, UNDATED, when.starts + when.days - 1 + delays * (7 if in_weeks else 1))
