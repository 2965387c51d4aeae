"""Fits as tables, sentences and figures, whether they were just made or a pipeline stored them."""

import csv
import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from sisfit.errors import InputError, suggestion
from sisfit.files import entry_folder, unshield
from sisfit.fitting.results.records import Record
from sisfit.fitting.results.store import read_analysis
from sisfit.fitting.results.submissions import submitted
from sisfit.fitting.results.tables import TABLES, curve_columns
from sisfit.realtime.hub import COLUMNS
from sisfit.report.fits.findings import findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN = ["status", "tau", "c", "H", "M", "I0", "R0", "growth", "trend", "rmse", "undetermined"]
_MOST_ROWS = 30


class Fit:
    """The result of `fit` or `load`. Its tables have the columns of the pipeline's files of the same names.

    With several places, every table also has `state`, and `result["Ohio"]` is the `Fit` of one.

    Attributes:
        table: A row per model, with the columns of fits.csv.
        curves: The counts and each model's expected counts, by week.
        findings: The report's sentences.
        transmission: Expected counts, tau, R, the infected and their infections, by model and week.
        evidence: With priors or `evidence`: each beside what the fit expects.
        accidents: Outages, backlogs, retractions and shared shocks, with the cases reported and expected in each.
        changes: With `drift`: each announced change in transmission, and the change in cases that it made.
        calendar: With `holidays` or `seasons`: each holiday's factor, and the season's swing and peak.
        forecast: With `forecast`: quantiles in the hubverse's format.
        hub: With `forecast.hub`: the rows of the file for the hub.
        scenarios: With `scenarios`: the cases that each averts.
        events: With `events`: the factor of each, and the reported cases that it added or averted.
        validation: The forecasts of held-out weeks, and their scores.
        rolling: With `rolling`: the trend, growth and R0 in each window.
        sensitivity: The fit under other assumptions.

    Example:
        >>> import pandas as pd, sisfit
        >>> counts = pd.Series([4, 9, 10, 13, 15], pd.date_range("1972-10-22", periods=5, freq="7D"), name="Wyoming")
        >>> sisfit.fit(counts, 347_345, models=["closure"]).findings[0]
        'Counts in Wyoming show no certain trend: ...'
    """

    def __init__(self, record: Record | Sequence[Record]) -> None:
        records = [record] if isinstance(record, Record) else list(record)
        self._records, several = {each.state: each for each in records}, len(records) > 1
        for name, table in TABLES.items():
            hidden = ["analysis"] if several or name == "fits" else ["analysis", "state"]
            frame = pd.DataFrame(table.rows(records), columns=table.columns)
            frame = frame.set_axis(table.headings(records), axis=1).drop(columns=hidden, errors="ignore")
            if name == "fits":
                self.table = frame.set_index(["state", "model"] if several else "model")
            else:
                setattr(self, name, frame)
        self.hub = pd.DataFrame([row for rows in submitted(records).values() for row in rows], columns=COLUMNS)
        curves = {state: _curves(each) for state, each in self._records.items()}
        self.curves = pd.concat(curves, names=["state"]) if several else curves[records[0].state]
        self.findings = [finding.text for finding in findings(records)]

    if TYPE_CHECKING:

        def __getattr__(self, table: str) -> pd.DataFrame: ...

    def __getitem__(self, place: str) -> "Fit":
        if place not in self._records:
            raise InputError(f"there is no fit of {place!r}. {suggestion(str(place), self._records)}")
        return Fit(self._records[place])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The counts, the curves, the bands, R and the residuals. On a given `ax`, the counts and curves alone."""
        from sisfit.report.fits.figure import fit_figure
        from sisfit.report.style import shown_in_notebooks

        return fit_figure(self._only(), ax) if ax is not None else shown_in_notebooks(fit_figure(self._only()))

    def plot_diagnostics(self) -> "Figure":
        """The profiles, the loss map, the searches and the autocorrelation."""
        from sisfit.report.fits.diagnostics import diagnostics_figure
        from sisfit.report.style import shown_in_notebooks

        return shown_in_notebooks(diagnostics_figure(self._only()))

    def __repr__(self) -> str:
        table = self.table[_SHOWN].to_string(float_format="{:.4g}".format, max_rows=_MOST_ROWS)
        return "\n".join([table, "", *self.findings])

    def _repr_html_(self) -> str:
        """Notebooks typeset what stands between dollar signs, unless it has one of these classes."""
        table = self.table[_SHOWN].to_html(float_format="{:.4g}".format, na_rep="", max_rows=_MOST_ROWS)
        sentences = "".join(f"<li>{escape(text.replace('`', ''))}</li>" for text in self.findings)
        return f'<div class="tex2jax_ignore mathjax_ignore"><ul>{sentences}</ul>{table}</div>'

    def _only(self) -> Record:
        first, *others = self._records.values()
        if others:
            raise InputError(
                f"a figure shows one place, and there are {len(others) + 1}. Write result[{first.state!r}]."
            )
        return first


def _curves(record: Record) -> pd.DataFrame:
    columns = curve_columns(record)
    dates = {name: pd.to_datetime(columns.pop(name)) for name in list(columns)[: 2 if record.edges else 1]}
    first = next(iter(dates))
    return pd.DataFrame(dates).join(pd.DataFrame(columns, dtype=float)).set_index(first)


def load(results: "str | os.PathLike[str]") -> dict[str, Fit]:
    """The fits in a pipeline's results folder, as any release stored them.

    Args:
        results: The folder, which holds `analyses/`.

    Returns:
        A `Fit` for each analysis of counts, by its name.

    Raises:
        InputError: The folder holds no fits, or one is missing or damaged.

    Example:
        >>> import sisfit
        >>> sisfit.load("results")["example"].table  # doctest: +SKIP
        >>> sisfit.load("data")
        Traceback (most recent call last):
        sisfit.errors.InputError: data holds no fits. ...
    """
    root = Path(results).expanduser()
    folders = sorted(path.parent for path in root.glob("analyses/*/series.json"))
    if (root / "fits.csv").is_file():
        # A folder outlives its analysis's removal from the config.
        with (root / "fits.csv").open(newline="", encoding="utf-8") as stream:
            names = dict.fromkeys(unshield(row.get("analysis") or "") for row in csv.DictReader(stream))
        folders = [folder for name in names if (folder := root / "analyses" / entry_folder(name)) in folders]
    if not folders:
        raise InputError(f"{root} holds no fits. Give the config's `results` folder, after the pipeline has run.")
    try:
        analyses = [list(read_analysis(folder).values()) for folder in folders]
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. Run the pipeline again.") from None
    return {records[0].analysis: Fit(records) for records in analyses}
