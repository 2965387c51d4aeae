"""One place's forecast and scenarios, beside its last weeks."""

import math
from dataclasses import replace
from datetime import date, timedelta
from itertools import cycle
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import dates, day_number
from sisfit.report.charts.chart import Chart, Mark, finite, model_line
from sisfit.report.fits.findings.future import scenario_row
from sisfit.report.fits.weekly import (
    ceiling,
    central,
    counts_chart,
    days,
    horizon,
    quoted_forecast,
    time_axis,
    with_counts,
)
from sisfit.report.style import FORECAST, GREEN, OLIVE, ORANGE, PURPLE, SKY, VERMILION, WINE

_FEWEST_WEEKS_BEHIND = 16
_SCENARIO_COLOURS = (GREEN, ORANGE, PURPLE, SKY, VERMILION, WINE, OLIVE)


class ForecastWeek(NamedTuple):
    sunday: date  # the first day of a longer period
    expected: float
    half: tuple[float, float]
    most: tuple[float, float]  # 95%


def forecast_weeks(record: Record) -> list[ForecastWeek]:
    last = len(record.observed) - 1
    return [
        ForecastWeek(record.sunday(last + row.ahead), row.expected, central(row, 0.5), central(row, 0.95))
        for row in quoted_forecast(record)
    ]


def _first_shown(record: Record, ahead: int) -> int:
    """As far back from the last count as the chart looks ahead."""
    return max(record.counted.stop - max(_FEWEST_WEEKS_BEHIND, ahead), 0)


def forecast_chart(record: Record, most_ticks: int = 8) -> Chart | None:
    if not (rows := quoted_forecast(record)):
        return None
    chart = counts_chart(record, _first_shown(record, horizon(record)), most_ticks)
    marks = [mark if mark.colour == FORECAST else replace(mark, label="") for mark in chart.marks]
    return replace(chart, title=f"Cases a {record.unit.one} ({rows[0].model})", marks=marks)


def _by_period(record: Record, weekly: list[float]) -> tuple[Floats, Floats]:
    """A scenario runs by the week. Each period that it reaches gets its mean rate there, at the middle of that part."""
    after = len(record.observed)
    sundays = day_number(record.sunday(after)) + 7.0 * np.arange(len(weekly))
    edges = [day_number(record.sunday(after + step)) for step in range(math.ceil(len(weekly) / record.unit.weeks) + 3)]
    periods = np.searchsorted(edges, sundays + 3, side="right") - 1
    sizes = np.bincount(periods)
    lengths = np.diff(edges)[: sizes.size] / 7
    return np.bincount(periods, sundays) / sizes, np.bincount(periods, finite(weekly)) / sizes * lengths


def scenarios_chart(record: Record) -> Chart | None:
    rows = [row for each in record.settings.scenarios if (row := scenario_row(record, each.name)) and row.curve]
    if not rows:
        return None
    weeks, longest = len(record.observed), max(rows, key=lambda row: len(row.curve))
    start, unit = record.sunday(weeks), record.unit
    first = _first_shown(record, round(len(longest.curve) / unit.weeks))
    model = longest.model if longest.model in record.fits else record.lead
    past = model_line(model, days(record, range(first, weeks)), record.fits[model].curve[first:])

    def ahead(curve: list[float], label: str, colour: str, dashes: tuple[float, ...] = ()) -> Mark:
        x, y = _by_period(record, curve)
        if record.edges:  # A single period would make no line.
            x, y = np.append(past.x[-1], x), np.append(past.y[-1], y)
        return Mark("line", x, y, colour=colour, size=2, dashes=dashes, label=label, name=label)

    lines = [
        replace(past, colour="#555555", dashes=(), label="fit"),
        ahead(longest.unchanged, "no change", "#555555", (2, 2)),
        *(ahead(row.curve, row.scenario, colour) for row, colour in zip(rows, cycle(_SCENARIO_COLOURS))),
    ]
    top = ceiling(finite(record.observed[first:]), [line.y for line in lines], [])
    across = dates(record.sunday(first), start + timedelta(weeks=len(longest.curve) - 1))
    across = across._replace(names=time_axis(record, first).names[: weeks - first])
    return with_counts(record, first, across, top, lines, f"Reported cases a {unit.one} ({longest.model})")
