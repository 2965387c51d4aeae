"""Marks that set the counts which are estimates apart from what has been reported."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.results.records import Record
from sisfit.report.charts.chart import Mark, finite
from sisfit.report.style import OLIVE


def reported_and_estimated(record: Record, first: int, x: Floats, dot: float) -> list[Mark]:
    """For the weeks from `first`, which lie at `x`."""
    counts, nowcast = finite(record.observed[first:]), record.nowcast
    if not nowcast or not nowcast.low:
        return [Mark("dots", x, counts, size=dot, opacity=0.75, label="reported", name="reported")]
    final = max(nowcast.final - first, 0)
    so_far, low, high = (
        each[max(first - nowcast.final, 0) :] for each in (nowcast.reported, nowcast.low, nowcast.high)
    )
    edges = np.ravel([x[final:] - 3.5, x[final:] + 3.5], order="F")
    marks = [
        Mark("dots", x[:final], counts[:final], size=dot, opacity=0.75, label="reported", name="reported"),
        Mark("dots", x[final:], so_far, size=dot, opacity=0.35, label="reported so far", name="reported so far"),
        Mark("dots", x[final:], counts[final:], colour=OLIVE, size=dot, label="nowcast", name="nowcast"),
        Mark("band", edges, np.repeat(low, 2), np.repeat(high, 2), OLIVE, opacity=0.14, label="its 95% interval"),
    ]
    return [mark for mark in marks if mark.x.size]
