"""The pipeline's fit as one call: a pandas series in, tables and figures out."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.records import Record
from sisfit.fitting.results.tables import TABLES, curve_columns
from sisfit.notebook.arguments import by_week, people, whole
from sisfit.report.fits.findings import findings
from sisfit.settings.base import validated
from sisfit.settings.fit import FitSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit:
    """The result of `fit`. Its tables have the columns of the pipeline's files of the same names.

    Attributes:
        table: A row per model, with the columns of fits.csv.
        curves: The counts and each model's expected counts, by week.
        findings: The report's sentences.
        transmission: Expected counts, tau and R with its band, by model and week.
        calendar: With `holidays` or `seasons`: each holiday's factor, and the season's swing and peak.
        forecast: With `forecast`: quantiles in the hubverse's format.
        scenarios: With `scenarios`: the cases that each averts.
        validation: The forecasts of held-out weeks, and their scores.
        rolling: With `rolling`: the trend, growth and R0 in each window.
        sensitivity: The fit under other assumptions.

    Example:
        >>> import pandas as pd, sisfit
        >>> counts = pd.Series([4, 9, 10, 13, 15], pd.date_range("1972-10-22", periods=5, freq="7D"), name="Wyoming")
        >>> sisfit.fit(counts, 347_345, models=["closure"]).findings[0]
        'Counts in Wyoming show no certain trend: ...'
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        self.table = self._table("fits", "analysis").set_index("model")
        self.curves = pd.DataFrame(curve_columns(record)).set_index("week_start").astype(float)
        self.curves.index = pd.to_datetime(self.curves.index)
        self.findings = [finding.text for finding in findings([record])]
        self.transmission = self._table("transmission")
        self.calendar = self._table("calendar")
        self.forecast = self._table("forecast")
        self.scenarios = self._table("scenarios")
        self.validation = self._table("validation")
        self.rolling = self._table("rolling")
        self.sensitivity = self._table("sensitivity")

    def plot(self) -> "Figure":
        """The counts, the curves, the bands, R and the residuals."""
        from sisfit.report.fits.figure import fit_figure
        from sisfit.report.style import shown_in_notebooks

        return shown_in_notebooks(fit_figure(self._record))

    def plot_diagnostics(self) -> "Figure":
        """The profiles, the loss map, the searches and the autocorrelation."""
        from sisfit.report.fits.diagnostics import diagnostics_figure
        from sisfit.report.style import shown_in_notebooks

        return shown_in_notebooks(diagnostics_figure(self._record))

    def __repr__(self) -> str:
        columns = ["status", "tau", "c", "H", "M", "I0", "R0", "growth", "trend", "rmse", "undetermined"]
        return "\n".join([self.table[columns].to_string(float_format="{:.4g}".format), "", *self.findings])

    def _table(self, name: str, *without: str) -> pd.DataFrame:
        table = TABLES[name]
        kept = [column for column in table.columns if column not in (without or ("analysis", "state"))]
        return pd.DataFrame(table.rows([self._record]), columns=kept)


def fit(counts: "pd.Series[Any]", population: float, *, seed: int = 1, threads: int = 1, **settings: Any) -> Fit:
    """Fit one place's weekly counts, as the pipeline does.

    Args:
        counts: Indexed by any day of each MMWR week. An absent week or NaN is missing, not zero.
        population: The number of people who live in the place.
        seed: Seeds the simulator.
        threads: For the simulator. The result does not depend on them.
        **settings: The config's keys from `at_risk_fraction` down, such as `models`, `parameters` and `drift`.

    Returns:
        A `Fit`.

    Raises:
        InputError: On bad input, and when no model can be fitted.

    Example:
        >>> import pandas as pd, sisfit
        >>> counts = pd.Series([4, 9, 10, 13, 15], pd.date_range("1972-10-22", periods=5, freq="7D"))
        >>> known = {"c": 1, "H": 5, "M": 10, "I0": "first"}
        >>> print(sisfit.fit(counts, 347_345, models=["closure"], parameters=known).table.tau.round(4).item())
        0.1045
    """
    chosen, weekly = validated(FitSettings, settings, "fit()"), by_week(counts)
    name = "the series" if counts.name in (None, "cases") else str(counts.name)
    series = Series(name, weekly.index[0].date(), np.array(weekly, dtype=np.float64), people(population))
    (record,) = analyse([Place(series)], chosen, whole("seed", seed, 0), whole("threads", threads, 1))
    if not record.fits:
        raise InputError(next(iter(record.models.values())).notes[0])
    return Fit(record)
