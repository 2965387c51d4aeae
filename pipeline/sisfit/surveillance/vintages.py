"""Every value that a nowcast draws on, with the day on which it was published or reported."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance.cases import trial_reading
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.periods import Times
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK
from sisfit.surveillance.publication import COPIED, published
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.tally import tally
from sisfit.surveillance.triangle import reported_counts

CHANGE = "change"  # what a report added to a week, or took from it
COVERED = "covered"  # a week of a line list: it has no cases until some are reported
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
_MOST_UNDATED = 0.2


def for_final_counts(tables: Sequence[Rows], settings: DataSettings) -> DataSettings:
    """The settings under which these tables give the counts that a nowcast starts from."""
    if not settings.real_time:
        return settings
    if any(rows.has_reports or COPIED in rows for rows in tables):
        return settings.reading(
            "weekly" if any("weekly" in rows or "either" in rows for rows in tables) else "cumulative"
        )
    if any("revised" in rows and "cumulative" in rows for rows in tables):
        return settings.reading("revised")
    raise InputError(
        f"{tables[0].account.name}: `series: nowcast` must know when counts were reported, and nothing here says. Name "
        "a column of report dates, as in `columns: {report_date: Received}`; or give copies of the table with their "
        "dates in their names, as in cases_2024-03-02.csv; or the CDC's weekly tables, with both year-to-date columns."
    )


def dated_values(
    tables: Sequence[Rows], settings: DataSettings, names: Names, cases: pd.DataFrame, account: Account
) -> pd.DataFrame:
    """The columns state, time, published, column and value, in ordinal days. `cases` are the tidy counts so far.

    `column` is CHANGE, COVERED, or one of the CDC's series, which also have the `origin` and `standing` of `merge`.
    """
    if settings.series == "revised":
        return _cdc_columns([rows for rows in tables if "revised" in rows], settings, names)
    if "week_start" not in cases:
        raise InputError(f"{account.name}: `series: nowcast` needs counts by week or day. These cover longer spans.")
    if copies := [rows for rows in tables if COPIED in rows]:
        return _aligned(_between_copies(copies, settings, names), cases, copies[0].listed)
    listed = any(rows.listed and rows.has_reports for rows in tables)
    return _aligned(_of_reports(tables, settings, names, account), cases, listed)


def _of_reports(tables: Sequence[Rows], settings: DataSettings, names: Names, account: Account) -> pd.DataFrame:
    reports = reported_counts(tables, settings, names)
    undated = reports["report_date"].isna()
    if lacking := int(reports["cases"][undated].sum()):
        if lacking > _MOST_UNDATED * reports["cases"].sum():
            raise InputError(
                f"{account.name}: {lacking:,} cases have no report date, too many for a nowcast. Add them."
            )
        account.note(f"{lacking:,} cases have no report date, and were taken as reported within their week.")
    weeks = _ordinals(reports["week_start"])
    days = np.where(undated, weeks + 6, _ordinals(reports["report_date"].fillna(reports["week_start"])))
    columns = {"state": reports["state"], "time": weeks, "published": days, "value": reports["cases"]}
    return pd.DataFrame(columns).assign(column=CHANGE)


def _aligned(dated: pd.DataFrame, cases: pd.DataFrame, listed: bool) -> pd.DataFrame:
    """Changes for the places of the tidy counts, from each one's first whole week, with a line list's empty weeks."""
    own = dated["state"] == NEW_YORK
    if (dated["state"] == NEW_YORK_CITY).any() and (
        dated["value"][own].sum() < cases["cases"][cases["state"] == NEW_YORK].sum()
    ):
        parts = dated[dated["state"].isin([NEW_YORK_CITY, UPSTATE_NEW_YORK])]
        dated = pd.concat([dated, parts.assign(state=NEW_YORK)], ignore_index=True)
    weeks = pd.DataFrame({"state": cases["state"], "time": _ordinals(cases["week_start"])})
    dated = dated[dated["time"] >= dated["state"].map(weeks.groupby("state")["time"].min())]
    if not listed:
        return dated
    every = pd.DataFrame({"time": np.arange(dated["time"].min(), dated["published"].max() + 1, 7)})
    covered = weeks[["state"]].drop_duplicates().merge(every, how="cross")
    return pd.concat([dated, covered.assign(published=covered["time"], value=0, column=COVERED)], ignore_index=True)


def _cdc_columns(tables: Sequence[Rows], settings: DataSettings, names: Names) -> pd.DataFrame:
    parts = []
    for series in SERIES:
        if held := [rows.copy() for rows in tables if series in rows]:
            merger, reading = Merger([rows.account for rows in held]), settings.reading(series)
            values = pd.concat([tally(rows, at, reading, names, merger) for at, rows in enumerate(held)])
            values = merger.without_repeats(values, ["place", "time"], ["standing", "table", "line"])
            when = Times(values["time"].to_numpy(), 7, values["origin"].to_numpy())
            parts.append(values.assign(column=series, published=published(when, series == "revised")))
    values = pd.concat(parts, ignore_index=True)
    values["state"] = names.of(values["place"].to_numpy())
    return values[["state", "time", "published", "column", "value", "origin", "standing"]]


def _between_copies(copies: Sequence[Rows], settings: DataSettings, names: Names) -> pd.DataFrame:
    """A week that a later copy lacks stays as it was. So does a line list's first week, which the list may cut."""
    parts: list[pd.DataFrame] = []
    for rows in copies:
        counts, day = trial_reading([rows], settings, names)[0], date.fromisoformat(rows[COPIED].texts[0])
        ahead = counts[(counts["time"] > day.toordinal()) & (counts["value"] > 0)]
        if len(ahead):
            raise rows.account.error(
                ahead["line"].min(), f"this count is for a week after {day}, the date in the file's name. Correct one."
            )
        counts = counts[counts["time"] <= day.toordinal()]
        if rows.listed and parts and counts["time"].min() > parts[0]["time"].min():
            counts = counts[counts["time"] > counts["time"].min()]
        parts.append(counts[["place", "time", "value"]].assign(published=day.toordinal()))
    values = pd.concat(parts, ignore_index=True).drop_duplicates(["place", "time", "published"], keep="last")
    before = values.groupby(["place", "time"])["value"].shift(fill_value=0)
    values = values.assign(state=names.of(values["place"].to_numpy()), value=values["value"] - before, column=CHANGE)
    return values.drop(columns="place")


def _ordinals(days: "pd.Series[pd.Timestamp]") -> np.ndarray:
    return days.to_numpy().astype("datetime64[D]").astype(np.int64) + _UNIX_DAY_ZERO
