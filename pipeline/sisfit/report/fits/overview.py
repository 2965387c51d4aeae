"""How an analysis's places are laid out: on maps if they are states, and otherwise in grids."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import Axis, numbers
from sisfit.report.charts.chart import Chart, Mark, extent, finite, rule
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.tile_map import MapCell, map_cells
from sisfit.report.numbers import number
from sisfit.report.style import GREY, VERDICTS
from sisfit.surveillance.places import STRATUM

_MOST_STRATA = 8
_MOST_IN_A_GRID, _LARGEST = 120, 28
_REACH = 5  # interquartile ranges from the median, beyond which a trend does not set the scale
_KINDS = {"rising": "rising", "falling": "falling", "turned": "a dip or a peak", "unclear": "cannot tell"}


class TilePanel(NamedTuple):
    """The tiles of one stratum, or of all places."""

    title: str
    mapped: list[tuple[MapCell, Record | None]]
    grid: list[tuple[str, Record]]  # each with its label
    left_out: int


def panels(records: Sequence[Record]) -> list[TilePanel]:
    """A panel for each stratum, as in "Ohio / Female", unless they are too many or all of one place."""
    strata: dict[str, dict[str, Record]] = {}
    for record in records:
        place, _, stratum = record.state.partition(STRATUM)
        strata.setdefault(stratum, {})[place] = record
    if not max(map(len, strata.values())) > 1 or len(strata) > _MOST_STRATA:
        strata = {"": {record.state: record for record in records}}
    return [_panel(stratum, places) for stratum, places in strata.items()]


def _panel(title: str, places: dict[str, Record]) -> TilePanel:
    mapped = [(cell, places.pop(cell.name, None)) for cell in sorted(map_cells(places))]
    grid = list(places.items())
    if len(grid) > _MOST_IN_A_GRID:
        grid = sorted(grid, key=lambda each: -_mean_count(each[1]))[:_LARGEST]
    return TilePanel(title, mapped, grid, len(places) - len(grid))


def funnel_chart(records: Sequence[Record], pace: Pace) -> Chart | None:
    """Every place's trend against its size. Small places scatter widely by chance, which this shows."""
    shown = [record for record in records if verdict(record) != "none" and _mean_count(record) > 0]
    if not shown:
        return None
    x, kinds = np.log10([_mean_count(record) for record in shown]), np.array([verdict(record) for record in shown])
    y = 100 * np.expm1(np.minimum(pace.weeks * finite([record.trend.value for record in shown]), 20))
    first, third = np.quantile(y, [0.25, 0.75])
    low, high = extent([-1, 1], y[np.abs(y - np.median(y)) <= _REACH * (third - first)])
    up = numbers(low - 0.1 * (high - low), high + 0.1 * (high - low), f"% {pace.unit}")
    left, right = x.min() - 0.2, x.max() + 0.2
    sizes = [factor * 10.0**power for power in range(math.floor(left), math.ceil(right)) for factor in (1, 3)]
    ticks = [(math.log10(size), number(size)) for size in sizes if left <= math.log10(size) <= right]
    across = Axis(left, right, ticks, f"Mean reported cases a {records[0].unit.one}")
    marks, inside = [], (up.low <= y) & (y <= up.high)
    for kind, words in _KINDS.items():
        if (own := kinds == kind).any():
            colour, label = GREY if kind == "unclear" else VERDICTS[kind], f"{words} ({own.sum():,})"
            marks.append(
                Mark("dots", x[own & inside], y[own & inside], colour=colour, size=5, opacity=0.6, label=label)
            )
    if (off := y > up.high).any():
        marks.append(Mark("above", x[off], np.full(off.sum(), high), size=8, label="off the scale"))
    if (off := y < up.low).any():
        marks.append(Mark("below", x[off], np.full(off.sum(), low), size=8))
    return Chart("Each place's trend, against its size", across, up, [*marks, rule(across, 0)])


def _mean_count(record: Record) -> float:
    counts = [count for count in record.observed if not math.isnan(count)]
    return sum(counts) / max(len(counts), 1)
