"""The counts beside fuller figures for the same places and times. `completeness` describes and judges the result."""

from calendar import isleap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from epiweeks import Year

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance.cases import trial_reading
from sisfit.surveillance.completeness import quarter_of
from sisfit.surveillance.names import Names
from sisfit.surveillance.periods import as_dates
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.weeks import mmwr_years

# A few weeks, of one season, say little about a year's total.
_SHORTEST_SPAN_DAYS = 12 * 7


def fuller_series(tables: Sequence[Rows], settings: DataSettings, names: Names) -> dict[str, pd.DataFrame]:
    """The weekly counts of each series in these tables that misses fewer cases than the one that is to be fitted."""
    found = {}
    for series in SERIES[SERIES.index(settings.series) + 1 :]:
        if holding := [rows for rows in tables if _holds(rows, series)]:
            try:
                found[str(series)], _ = trial_reading(holding, settings.model_copy(update={"series": series}), names)
            except InputError as error:
                holding[0].account.note(f"The counts were not checked against `series: {series}`. {error}")
    return found


def comparisons(
    counts: pd.DataFrame, references: Mapping[str, pd.DataFrame], names: Names
) -> dict[str, list[dict[str, Any]]]:
    """By place. A reference is annual totals, or weekly counts."""
    found: dict[str, list[dict[str, Any]]] = {}
    for against, reference in references.items():
        compare = _by_year if against == "annual_totals" else _by_quarter
        for row in compare(counts, reference).reset_index().to_dict("records"):
            found.setdefault(names.spellings[row["place"]], []).append(
                {
                    "against": against,
                    "year": row["year"],
                    "quarter": row.get("quarter"),
                    "counted": row["sum"],
                    "expected": round(row["size"] * row["mean"], 1),
                }
            )
    return found


def _holds(rows: Rows, series: str) -> bool:
    flagged = series == "cumulative" and "is_cumulative" in rows and rows["is_cumulative"].where(bool).any()
    return series in rows or bool(flagged)


def _by_quarter(counts: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    both = _quarters(counts).join(_quarters(reference).add_suffix(" of reference"), how="inner")
    both = both[2 * both["size of reference"] >= both["size"]]
    return both.assign(mean=both["sum of reference"] / both["size of reference"])


def _quarters(counts: pd.DataFrame) -> pd.DataFrame:
    sundays = counts["time"].to_numpy()
    wednesdays = as_dates(sundays + 3)
    weeks = (wednesdays - wednesdays.astype("datetime64[Y]")).astype(int) // 7 + 1
    quarters = np.array([quarter_of(week) for week in range(54)])[weeks]
    dated = counts.assign(year=mmwr_years(sundays), quarter=quarters)
    return dated.groupby(["place", "year", "quarter"])["value"].agg(["sum", "size"])


def _by_year(counts: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    dated = counts.assign(
        year=mmwr_years((counts["time"] + (counts["days"] - 7) // 2).to_numpy()), size=counts["days"] / 7
    )
    times = dated.groupby("year")["time"]
    dated = dated[times.transform("max") - times.transform("min") + dated["days"] - 7 >= _SHORTEST_SPAN_DAYS]
    weekly = (counts["days"] == 7).all()
    weeks = totals["time"].map(lambda year: Year(int(year)).totalweeks() if weekly else (365 + isleap(year)) / 7)
    means = totals.assign(year=totals["time"], mean=totals["value"] / weeks).set_index(["place", "year"])["mean"]
    return dated.groupby(["place", "year"]).agg(sum=("value", "sum"), size=("size", "sum")).join(means, how="inner")
