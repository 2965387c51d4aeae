"""Counts by week and report date, from which a reporting triangle is made."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.line_lists import without_older_copies
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.periods import as_dates
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reports import UNDATED
from sisfit.surveillance.tally import extent, tally


def reported_counts(tables: Sequence[Rows], settings: DataSettings, names: Names) -> pd.DataFrame:
    """The columns state, week_start, report_date and cases, from those tables that date their reports.

    `cases` is what that day's report added, which may be negative, so the sum up to a day is the count as known then.
    It is NaT's for cases with no report date. The tables and their accounts are left as they were.
    """
    tables = [rows.copy() for rows in tables if rows.has_reports]
    if not tables:
        raise InputError("no table says when its cases were reported. Name that column: `columns: {report_date: ...}`.")
    merger, weekly = Merger([rows.account for rows in tables]), settings.model_copy(update={"series": "weekly"})
    parts = [tally(rows, at, weekly, names, merger) for at, rows in enumerate(tables)]
    extents = {at: extent(rows, parts[at], weekly) for at, rows in enumerate(tables) if rows.listed and len(parts[at])}
    values = without_older_copies(pd.concat(parts, ignore_index=True), extents, merger)
    if (values["days"] > 7).any():
        raise InputError(f"{tables[0].account.name}: a reporting triangle needs counts by week or day.")
    listed, copies = (
        values["table"].isin([at for at, rows in enumerate(tables) if test(rows)])
        for test in (lambda rows: rows.listed, lambda rows: "as_of" in rows)
    )
    key = ["place", "time", "reported"]
    counts, so_far = (merger.without_repeats(values[mask], key, ["table"]) for mask in (~listed & ~copies, copies))
    before = so_far.groupby(["place", "time"])["value"].shift(fill_value=0)
    values = pd.concat([values[listed], counts, so_far.assign(value=so_far["value"] - before)])
    sums = values.assign(time=values["time"] // 7 * 7).groupby(key, as_index=False)["value"].sum()
    reported = sums["reported"].to_numpy()
    table = {
        "state": names.of(sums["place"].to_numpy()),
        "week_start": as_dates(sums["time"].to_numpy()).astype("datetime64[us]"),
        "report_date": np.where(reported == UNDATED, np.datetime64("NaT", "D"), as_dates(reported)).astype(
            "datetime64[us]"
        ),
        "cases": sums["value"].to_numpy(),
    }
    return pd.DataFrame(table).sort_values(["state", "week_start", "report_date"], ignore_index=True)
