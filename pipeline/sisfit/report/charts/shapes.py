"""The geometry and the words of a chart, which its PNG and its matplotlib figure share."""

from typing import Any

import numpy as np
from matplotlib.path import Path as Outline

from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.lettering import shortened, width_of
from sisfit.report.charts.plate import SMALL, Box, Label

DPI = 100
POINTS = 72 / DPI  # in a pixel
GRID = "#EBEBEB"
MARKERS = {"dots": "o", "above": "^", "below": "v", "star": "*"}
FILLED = ("band", "cells")
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def outline(mark: Mark) -> Outline:
    if mark.kind == "cells":
        return Outline.make_compound_path_from_polys(np.column_stack([mark.x, mark.y])[:, None] + _SQUARE)
    if mark.kind == "band":
        polygons = [Outline(each) for each in _polygons(mark)]
        return polygons[0] if len(polygons) == 1 else Outline.make_compound_path(*polygons)
    x, y = mark.x, mark.y
    if mark.kind == "bars":
        x, y = np.repeat(x, 3), np.column_stack([y, mark.top, np.full_like(y, np.nan)]).ravel()
    return Outline(np.column_stack([x, y]))


def _polygons(band: Mark) -> list[Any]:
    """One for each run of weeks without a gap."""
    known = np.flatnonzero(~np.isnan(band.y + band.top))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else []
    low, high = np.column_stack([band.x, band.y]), np.column_stack([band.x, band.top])
    return [np.concatenate([low[run], high[run[::-1]]]) for run in runs]


def across(chart: Chart, box: Box, x: float) -> float:
    return box.left + box.width * (x - chart.x.low) / (chart.x.high - chart.x.low)


def annotations(chart: Chart, box: Box) -> list[Label]:
    """Each to the right of its place, or else to the left, or else left out."""
    labels = []
    for row, line in enumerate(chart.annotations):
        xs, y, free = [across(chart, box, at) for at, _ in line], box.top + 7 + 15 * row, float(box.left)
        for x, stop, (_, text) in zip(xs, [*xs[1:], box.left + box.width + 10], line, strict=True):
            text = shortened(text, box.width / 3, SMALL)
            width = width_of(text, SMALL)
            if x + 7 + width < stop - 10:
                labels.append(Label(x + 7, y, text))
                x += 7 + width
            elif x - 7 - width > free:
                labels.append(Label(x - 7 - width, y, text))
            free = x + 10
    return labels
