"""The pipeline's fit as one call: a pandas series in, tables and figures out."""

import io
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sisfit.errors import InputError
from sisfit.files import plain
from sisfit.fitting.analysis import analyse
from sisfit.fitting.problem import Series
from sisfit.fitting.records import CHECK_COLUMNS, Record, check_rows, curve_columns, fit_rows
from sisfit.report.fits.diagnostics import diagnostics_figure
from sisfit.report.fits.figure import fit_figure
from sisfit.report.fits.findings import findings
from sisfit.settings.base import validated
from sisfit.settings.fit import MOST_WEEKS, FitSettings


class Fit:
    """The result of `fit`. Its tables have the columns of the pipeline's files of the same names."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.table = pd.DataFrame(fit_rows(record)).drop(columns="analysis").set_index("model")
        self.curves = pd.DataFrame(curve_columns(record)).set_index("week_start").astype(float)
        self.curves.index = pd.to_datetime(self.curves.index)
        self.findings = findings([record])
        self.validation, self.rolling, self.sensitivity = (
            pd.DataFrame(check_rows(record, check), columns=columns) for check, columns in CHECK_COLUMNS.items()
        )

    def plot(self) -> Figure:
        """The counts, the curves, the bands and the residuals."""
        return _shown_in_notebooks(fit_figure(self._record))

    def plot_diagnostics(self) -> Figure:
        """The profiles, the loss map, the searches and the autocorrelation."""
        return _shown_in_notebooks(diagnostics_figure(self._record))

    def __repr__(self) -> str:
        columns = ["status", "tau", "c", "H", "M", "I0", "R0", "growth", "rmse", "undetermined"]
        return "\n".join([self.table[columns].to_string(float_format="{:.4g}".format), "", *self.findings])


def fit(counts: "pd.Series[Any]", population: float, *, seed: int = 1, threads: int = 1, **settings: Any) -> Fit:
    """Fit weekly counts, indexed by any day of each MMWR week. An absent week or NaN is missing, not zero.

    `settings` are the config's keys from `at_risk_fraction` down, such as `models` and `parameters`.
    """
    chosen = validated(FitSettings, settings, "fit()")
    if not 0 < population < np.inf:
        raise InputError(f"population is {population}. Give the number of people who live in the place.")
    weekly = _by_week(counts)
    name = "the series" if counts.name in (None, "cases") else str(counts.name)
    (result,) = analyse([Series(name, np.asarray(weekly, dtype=np.float64), population)], chosen, seed, threads)
    if all(each["status"] != "ok" for each in result["models"].values()):
        raise InputError(next(iter(result["models"].values()))["notes"][0])
    first, last = weekly.index[0].date(), weekly.index[-1].date() + timedelta(days=6)
    about: Mapping[str, Any] = {"analysis": "", "state": name, "start": first, "end": last, "first_week": first}
    return Fit(plain({**about, "notes": [], "settings": chosen.model_dump(), **result}))


def _by_week(counts: "pd.Series[Any]") -> "pd.Series[float]":
    """The counts under each week's Sunday, with NaN for the weeks between that have none."""
    if not isinstance(counts, pd.Series) or counts.empty or pd.api.types.is_numeric_dtype(counts.index):
        raise InputError("counts must be a pandas Series indexed by date, as in table.set_index('week_start').cases.")
    try:
        index = counts.index.start_time if isinstance(counts.index, pd.PeriodIndex) else counts.index
        days = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601")).tz_localize(None).normalize()
        values = counts.to_numpy(dtype=float, na_value=np.nan)
    except (ValueError, TypeError):
        raise InputError("counts must hold numbers, indexed by dates or by text such as '1973-01-07'.") from None
    if days.hasnans:
        raise InputError("a count has no date. Drop it, or give it one.")
    sundays = days - pd.to_timedelta((days.day_of_week + 1) % 7, unit="D")
    if sundays.has_duplicates:
        week = sundays[sundays.duplicated()][0].date()
        raise InputError(f"the week of {week} has several counts. Give one place, and one count for each week.")
    if (bad := (values < 0) | np.isinf(values)).any():
        raise InputError(f"the count of {days[bad][0].date()} is {values[bad][0]:g}. Use NaN for a missing week.")
    weeks = pd.date_range(sundays.min(), sundays.max(), freq="7D")
    if len(weeks) > MOST_WEEKS:
        raise InputError(f"the counts span more than the limit of {MOST_WEEKS:,} weeks. Shorten the series.")
    return pd.Series(values, sundays).reindex(weeks)


def _shown_in_notebooks(figure: Figure) -> Figure:
    """Jupyter shows a figure by itself only once pyplot is loaded; this lets it do so in any case."""

    def as_png() -> bytes:
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        return picture.getvalue()

    vars(figure)["_repr_png_"] = as_png
    return figure
