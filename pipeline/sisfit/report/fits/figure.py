"""fit.png: the counts and curves, the forecast, R, the residuals, and what to beware of."""

import re
from dataclasses import replace
from datetime import date

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sisfit.errors import InputError
from sisfit.fitting.results.records import Record
from sisfit.report.caption import CAUTION, NO_CAPTION, Caption, period
from sisfit.report.charts.lettering import width_of
from sisfit.report.charts.plate import LINE, SMALL, Box, Label, Plate
from sisfit.report.charts.plotting import draw_on, figure_of
from sisfit.report.fits.ahead import forecast_chart, forecast_weeks
from sisfit.report.fits.events import event_charts
from sisfit.report.fits.findings.counts import trends
from sisfit.report.fits.findings.events import events
from sisfit.report.fits.weekly import counts_chart, horizon, quoted_forecast, residuals_chart, transmission_chart
from sisfit.report.numbers import number
from sisfit.report.style import INK

_WIDTH, _LEFT, _RIGHT = 900, 66, 24
_INNER = _WIDTH - _LEFT - _RIGHT
_CLOSE_UP, _GAP = 190, 66
_PLAIN_TO_SEE = 0.15  # a forecast that is a smaller share of the weeks gets a panel of its own
_MOST_LISTED = 6


def fit_figure(record: Record, ax: Axes | None = None, caption: Caption = NO_CAPTION) -> Figure:
    """With `ax`, only the counts' chart is drawn, on those axes."""
    if ax is None:
        return figure_of(fit_plate(record, caption))
    if not isinstance(ax, Axes):
        raise InputError("ax: give one matplotlib Axes, as from `figure, ax = plt.subplots()`.")
    if not record.fits:
        raise InputError(f"{record.state} has no fit to draw. Leave out `ax` for a figure that says why.")
    return draw_on(ax, counts_chart(record), f"{caption.subject(record.state)}, {period(record)}")


def fit_plate(record: Record, caption: Caption = NO_CAPTION) -> Plate:
    close_up = bool(record.fits) and 0 < horizon(record) < _PLAIN_TO_SEE * len(record.observed)
    plate = Plate(_WIDTH + close_up * (_CLOSE_UP + _GAP))
    width = plate.width - _LEFT - _RIGHT
    at_risk = f" (N = {record.N:,})" if record.fits else ""
    plate.head(caption.subject(record.state), f", {period(record)}{at_risk}", _LEFT, width)
    y = 50
    if record.fits:
        for sentence in trends([record]) + events([record]):
            y = plate.write(sentence.replace("`", '"'), _LEFT, y, width, 13, INK) + 6
        y = _charts(plate, record, y, close_up)
    for note in _notes(record):
        plate.labels.append(Label(_LEFT, y, "\N{BULLET}"))
        y = plate.write(re.sub("`([^`]+)`", r'"\1"', note), _LEFT + SMALL, y, width - SMALL)
    plate.height = plate.write(f"{CAUTION} {caption.credit_for(record)}", _LEFT, y + 6, width, 11) + 4
    return plate


def _charts(plate: Plate, record: Record, y: int, close_up: bool) -> int:
    counts = counts_chart(record)
    y = plate.key(counts.key, _LEFT, y, plate.width - _LEFT - _RIGHT) + 24
    plate.place(counts, Box(_LEFT, y, _INNER, 280))
    if close_up:
        _close_up(plate, record, Box(_LEFT + _INNER + _GAP, y, _CLOSE_UP, 280))
    y += 280 + 56
    for chart in event_charts(record):
        y = plate.key([mark for mark in chart.marks[1:] if mark.label], _LEFT, y - 14, _INNER) + 24
        plate.place(chart, Box(_LEFT, y, _INNER, 170))
        y += 170 + 56
    if transmission := transmission_chart(record):
        plate.place(transmission, Box(_LEFT, y, _INNER, 120))
        beside = width_of(transmission.title, 13) + 24
        plate.key(transmission.key, _LEFT + beside, y - 14, _INNER - beside)
        y += 120 + 56
    plate.place(residuals_chart(record, counts), Box(_LEFT, y, _INNER, 80))
    return y + 80 + 54


def _close_up(plate: Plate, record: Record, box: Box) -> None:
    if chart := forecast_chart(record, most_ticks=4):
        plate.place(replace(chart, title=f"Forecast ({quoted_forecast(record)[0].model})"), box)
    weeks = forecast_weeks(record)
    listed = weeks if len(weeks) <= _MOST_LISTED else [*weeks[: _MOST_LISTED - 1], weeks[-1]]
    rows = [
        (_briefly(record, week.sunday), f"{week.expected:,.0f}", " to ".join(map(number, week.most))) for week in listed
    ]
    for index, (sunday, expected, ends) in enumerate(
        [(record.unit.heading(weeks[0].sunday), "Cases", "95% range"), *rows]
    ):
        y = box.top + box.height + 42 + index * (LINE + 2)
        plate.labels += [
            Label(box.left - 36, y, sunday, bold=not index),
            Label(box.left + 72, y, expected, align="right", bold=not index),
            Label(box.left + box.width, y, ends, align="right", bold=not index),
        ]


def _briefly(record: Record, day: date) -> str:
    if record.unit.one == "month":
        return f"{day:%b %Y}"
    return record.unit.on_the_calendar(day) or f"{day.day} {day:%b}" + f" {day:%y}" * (record.unit.weeks > 5)


def _notes(record: Record) -> list[str]:
    """What the counts' reader noticed, how each curve fails them, and why a model is missing."""
    by_text: dict[str, list[str]] = {}
    for model, fit in record.models.items():
        flaws = [f"{flaw.problem} {flaw.mend}" for flaw in fit.misfits]
        for text in flaws if fit.status == "ok" else [" ".join([f"{fit.status.capitalize()}.", *fit.notes])]:
            by_text.setdefault(text, []).append(model)
    named = [
        text if len(models) == len(record.models) else f"{', '.join(models)}: {text}"
        for text, models in by_text.items()
    ]
    return named + record.notes
