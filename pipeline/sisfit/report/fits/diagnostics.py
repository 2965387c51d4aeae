"""diagnostics.png: why a parameter is or is not determined, whether the search settled, and what the residuals do."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sisfit.errors import InputError
from sisfit.fitting.results.records import ModelFit, Record
from sisfit.report.caption import NO_CAPTION, Caption, period
from sisfit.report.charts.axis import Axis, dates, numbers
from sisfit.report.charts.chart import Chart, Mark, extent, finite, model_key, model_line, rule
from sisfit.report.charts.plate import Box, Plate
from sisfit.report.charts.plotting import draw_on, figure_of
from sisfit.report.evidence.figure import evidence_charts
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.weekly import days
from sisfit.report.style import BLUES, GREY, line_of
from sisfit.settings.parameters import PARAMETERS

_COLUMNS, _COLUMN, _ROW, _TOP = 3, 296, 256, 92
_PROFILE_TOP = 3
_LOSS_STEPS = dict(zip((1, 3, 10, 30, math.inf), BLUES, strict=True))  # up to so many %
_MOST_DOTS = 600
_WIDEST = 3  # a window's interval runs off the top beyond this multiple of the highest estimate


def diagnostics_figure(record: Record, ax: Any = None, caption: Caption = NO_CAPTION) -> Figure:
    """`ax` is one Axes or several. They take the charts in turn, as far as both go."""
    if ax is None:
        return figure_of(diagnostics_plate(record, caption))
    given = list(np.ravel(ax))
    if not (given and all(isinstance(each, Axes) for each in given)):
        raise InputError("ax: give matplotlib Axes, as from `figure, ax = plt.subplots(2, 3)`.")
    if not record.fits:
        raise InputError(f"{record.state} has no fit to diagnose.")
    figures = [draw_on(axes, chart) for axes, chart in zip(given, diagnostic_charts(record), strict=False)]
    return figures[0]


def diagnostics_plate(record: Record, caption: Caption = NO_CAPTION) -> Plate:
    charts = evidence_charts(record, _COLUMN - 30) + diagnostic_charts(record)
    plate = Plate(900)
    plate.head(caption.subject(record.state), f", {period(record)}", 66, 810)
    foot = _TOP - 14 + _ROW * math.ceil(len(charts) / _COLUMNS)
    plate.height = plate.write(caption.credit_for(record), 66, foot, 810, 11) + 4
    if not charts:
        plate.write("There is no fit to diagnose.", 66, 50, 800)
    plate.key(model_key(record.fits), 66, 50, 800)
    for index, chart in enumerate(charts):
        row, column = divmod(index, _COLUMNS)
        box, room = Box(66 + column * _COLUMN, _TOP + row * _ROW, 222, 176), 18 * bool(chart.key)
        plate.place(chart, box._replace(top=box.top + room, height=box.height - room), 14 + room)
        plate.key(chart.key, box.left, box.top + 5, box.width + 20)
    return plate


def diagnostic_charts(record: Record) -> list[Chart]:
    fits = record.fits
    charts = [_profile(fits, name) for name in PARAMETERS if any(fit.profiles.get(name) for fit in fits.values())]
    if mapped := [model for model, fit in fits.items() if fit.loss_map]:
        model = "groups" if "groups" in mapped else mapped[0]
        charts.append(_loss_map(model, fits[model]))
    if any(fit.starts for fit in fits.values()):
        charts.append(_starts(fits))
    if fits:
        charts.append(_autocorrelation(record))
    if any(row.status == "ok" for row in record.rolling):
        charts.append(_rolling_trend(record))
    if any(not math.isnan(row.R0.value) for row in record.rolling):
        charts.append(_rolling_R0(record))
    return charts


def _meaning(name: str) -> str:
    return f"{name} ({PARAMETERS[name].label})"


def _dotted(model: str, x: Any, y: Any) -> list[Mark]:
    line = model_line(model, x, y, size=1.6)
    return [line, replace(line, kind="dots", size=4.5)]


def _spanning(marks: list[Mark], label: str, whole: bool = True) -> Axis:
    low, high = extent([], *(mark.x for mark in marks))
    return numbers(low - 0.05 * (high - low), high + 0.05 * (high - low), label, whole=whole)


def _zone(across: Axis, low: float, high: float) -> Mark:
    return Mark("band", across[:2], [low, low], [high, high], GREY, opacity=0.18)


def _profile(fits: dict[str, ModelFit], name: str) -> Chart:
    marks = []
    for model, fit in fits.items():
        if fit.profiles.get(name):
            values, excess = np.array(fit.profiles[name], dtype=float).T
            marks += _dotted(model, values, np.fmin(excess, 10 * _PROFILE_TOP))
    across = _spanning(marks, _meaning(name), PARAMETERS[name].whole)
    up = numbers(-0.1, _PROFILE_TOP, "Extra loss / 95% limit", whole=True)
    return Chart(f"Profile of {name}", across, up, [*marks, _zone(across, -0.1, 1)])


def _loss_map(model: str, fit: ModelFit) -> Chart:
    H, M, ratio, excess = np.array(fit.loss_map, dtype=float).T
    steps = np.searchsorted(list(_LOSS_STEPS)[:-1], 100 * (ratio - 1))
    labels = [f"\N{LESS-THAN OR EQUAL TO}{most}" if most < math.inf else "more" for most in _LOSS_STEPS]
    marks = [
        Mark("star", [fit.estimates["M"].value], [fit.estimates["H"].value], colour="#FFFFFF", size=15),
        Mark("dots", M[excess <= 1], H[excess <= 1], size=2.4 if H.size < _MOST_DOTS else 1),
        *(
            Mark("cells", M[steps == step], H[steps == step], colour=colour, label=labels[step])
            for step, colour in enumerate(_LOSS_STEPS.values())
        ),
    ]
    across, up = (
        numbers(sizes.min() - 0.5, sizes.max() + 0.5, _meaning(name), whole=True)
        for name, sizes in (("M", M), ("H", H))
    )
    return Chart(f"Loss above best, % ({model})", across, up, marks)


def _starts(fits: dict[str, ModelFit]) -> Chart:
    marks = []
    for model, fit in fits.items():
        marks += _dotted(model, np.arange(len(fit.starts)) + 1, np.fmin(100 * (finite(fit.starts) - 1), 100))
    highest = extent([5], *(mark.y for mark in marks))[1]
    up = numbers(-0.05 * highest, 1.05 * highest, "Loss above best, % (to 100)")
    return Chart("Searches from other starts", _spanning(marks, "Start, best first"), up, marks)


def _autocorrelation(record: Record) -> Chart:
    marks = []
    for model, fit in record.fits.items():
        marks += _dotted(model, np.arange(len(fit.autocorrelation)) + 1, fit.autocorrelation)
    across, chance = _spanning(marks, f"Lag ({record.unit.many})"), 1.96 / math.sqrt(record.weeks)
    up = numbers(-1, 1, "Correlation", most=4)
    return Chart("Residual autocorrelation", across, up, [*marks, _zone(across, -chance, chance)])


def _windows(record: Record, model: str, quantity: str) -> tuple[Any, ...]:
    """The windows' middles, and their estimates with both ends."""
    rows = [row for row in record.rolling if row.model == model]
    middles = days(record, [(row.first_week + row.last_week) / 2 for row in rows])
    return middles, *finite([getattr(row, quantity) for row in rows]).reshape(-1, 3).T


def _rolling(record: Record, title: str, label: str, marks: list[Mark], neutral: float) -> Chart:
    across = dates(record.sunday(0), record.sunday(len(record.observed) - 1), "Middle of the window", most=5)
    low, high = extent([neutral], *(mark.y for mark in marks), *(mark.top for mark in marks))
    high = min(high, _WIDEST * extent([neutral or 100], *(mark.y for mark in marks))[1])
    up = numbers(low - 0.06 * (high - low), high + 0.06 * (high - low), label)
    return Chart(title, across, up, [*marks, rule(across, neutral)])


def _rolling_trend(record: Record) -> Chart:
    """The trend is the counts' own, and so the same under every model."""
    pace = Pace.over(max(row.last_week - row.first_week + 1 for row in record.rolling), record.unit)
    model = next(row.model for row in record.rolling if row.status == "ok")
    x, *slopes = _windows(record, record.lead if record.fits else model, "trend")
    value, low, high = 100 * np.expm1(np.minimum(pace.weeks * np.array(slopes), 20))
    marks = [Mark("dots", x, value, size=4.5), Mark("line", x, value), Mark("bars", x, low, high, size=4, opacity=0.2)]
    return _rolling(record, "Trend in rolling windows", f"Counts' trend, % {pace.unit}", marks, 0)


def _rolling_R0(record: Record) -> Chart:
    marks = []
    for model in record.fits:
        x, value, low, high = _windows(record, model, "R0")
        marks += _dotted(model, x, value)
        if model == record.lead:
            marks.append(Mark("bars", x, low, high, line_of(model)["color"], size=4, opacity=0.3))
    return _rolling(record, "R0 in rolling windows", "R0", marks, 1)
