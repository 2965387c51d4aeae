"""A plate as a PNG, or as a matplotlib figure. Both are drawn with the same artists.

Matplotlib's axes, ticks and text cost several times as much as the curves, so a PNG does without them.
"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D, Bbox, BboxTransform, Transform
from PIL import Image

from sisfit.files import atomic
from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.lettering import shortened, stamp, width_of
from sisfit.report.charts.plate import SMALL, SOFT, Box, Label, Plate
from sisfit.report.style import GREY, INK, styled

_DPI = 100
_POINTS = 72 / _DPI  # in a pixel
_GRID = "#EBEBEB"
_MARKERS = {"dots": "o", "above": "^", "below": "v", "star": "*"}
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def picture_of(plate: Plate) -> Image.Image:
    renderer: Any = RendererAgg(plate.width, plate.height, _DPI)
    np.asarray(renderer.buffer_rgba()).fill(255)
    downward = Affine2D().scale(1, -1).translate(0, plate.height)
    labels = list(plate.labels)

    def draw(marks: list[Mark], transform: Transform, clip: Bbox | None = None) -> None:
        for mark in reversed(marks):
            artist = _artist(mark)
            artist.set_transform(transform)
            artist.set_clip_box(clip)
            artist.draw(renderer)

    for chart, box in plate.panels:
        lines, words = _frame(chart, box)
        labels += words + _annotations(chart, box)
        draw(lines, downward)
        area = Bbox.from_bounds(box.left, plate.height - box.top - box.height, box.width, box.height)
        limits = Bbox.from_extents(chart.x.low, chart.y.low, chart.x.high, chart.y.high)
        draw(chart.layers, BboxTransform(limits, area).frozen(), area)
    draw(plate.marks, downward)
    picture = Image.frombuffer("RGBA", (plate.width, plate.height), renderer.buffer_rgba()).convert("RGB")
    for label in labels:
        mask = stamp(label.text, label.size, label.bold)
        mask = mask.transpose(Image.Transpose.ROTATE_90) if label.upright else mask
        left = label.x - mask.width * {"left": 0, "center": 0.5, "right": 1}[label.align]
        picture.paste(label.colour, (round(left), round(label.y - mask.height / 2)), mask)
    return picture


def write_png(plate: Plate, path: Path) -> None:
    with atomic(path) as scratch:
        picture_of(plate).save(scratch, format="png", compress_level=3)


def figure_of(plate: Plate) -> Figure:
    """With real axes, which a user can go on to change."""
    with styled(plate.width / _DPI, plate.height / _DPI, layout=None) as figure:
        downward = Affine2D().scale(1 / plate.width, -1 / plate.height).translate(0, 1) + figure.transFigure
        labels = list(plate.labels)
        for chart, box in plate.panels:
            left, width = box.left / plate.width, box.width / plate.width
            bottom, height = 1 - (box.top + box.height) / plate.height, box.height / plate.height
            _fill(figure.add_axes((left, bottom, width, height)), chart)
            labels += _annotations(chart, box)
        for mark in reversed(plate.marks):
            figure.add_artist(_artist(mark)).set_transform(downward)
        for label in labels:
            font: Any = {"size": label.size * _POINTS, "weight": "bold" if label.bold else "normal"}
            place: Any = {"ha": label.align, "va": "center", "transform": downward}
            figure.text(label.x, label.y, label.text, color=label.colour, **font, **place)
    return figure


def _fill(axes: Axes, chart: Chart) -> None:
    axes.set(xlim=chart.x[:2], ylim=chart.y[:2], axisbelow=True)
    for axis, scale in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        axis.set_label_text(scale.label, size=SMALL * _POINTS, color=SOFT)
        if scale.dated:
            axis.axis_date()
            locator = AutoDateLocator(minticks=2, maxticks=len(scale.ticks) + 3)
            axis.set_major_locator(locator)
            axis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        else:
            axis.set_ticks([at for at, _ in scale.ticks], [text for _, text in scale.ticks])
    axes.tick_params(labelsize=SMALL * _POINTS, labelcolor=SOFT, color=GREY, left=False)
    axes.grid(axis="y", color=_GRID)
    axes.spines["left"].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    layers = chart.layers
    for depth, mark in enumerate(layers):
        artist = _artist(mark)
        artist.set(zorder=2 - depth / len(layers), label=mark.label)
        if isinstance(artist, Line2D):
            axes.add_line(artist)
        else:
            axes.add_artist(artist)


def _artist(mark: Mark) -> Artist:
    look: Any = {"color": mark.colour, "alpha": mark.opacity}
    if mark.kind == "cells":
        corners = np.column_stack([mark.x, mark.y])[:, None] + _SQUARE
        return PathPatch(Outline.make_compound_path_from_polys(corners), linewidth=0, antialiased=False, **look)
    if mark.kind == "band":
        return PathPatch(Outline.make_compound_path(*map(Outline, _outlines(mark))), linewidth=0, **look)
    size = mark.size * _POINTS
    if mark.kind in _MARKERS:
        edge: Any = {"markeredgecolor": INK, "markeredgewidth": 0.8 if mark.kind == "star" else 0}
        return Line2D(mark.x, mark.y, linestyle="none", marker=_MARKERS[mark.kind], markersize=size, **edge, **look)
    x, y = mark.x, mark.y
    if mark.kind == "bars":
        x, y = np.repeat(x, 3), np.column_stack([y, mark.top, np.full_like(y, np.nan)]).ravel()
    style: Any = (0, mark.dashes) if mark.dashes else "-"
    return Line2D(x, y, linewidth=size, linestyle=style, solid_capstyle="butt", **look)


def _outlines(band: Mark) -> list[Any]:
    """A polygon for each run of weeks without a gap."""
    known = np.flatnonzero(~np.isnan(band.y + band.top))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else []
    return [np.column_stack([band.x[np.r_[run, run[::-1]]], np.r_[band.y[run], band.top[run[::-1]]]]) for run in runs]


def _across(chart: Chart, box: Box, x: float) -> float:
    return box.left + box.width * (x - chart.x.low) / (chart.x.high - chart.x.low)


def _frame(chart: Chart, box: Box) -> tuple[list[Mark], list[Label]]:
    right, bottom = box.left + box.width, box.top + box.height
    xs = [(_across(chart, box, at), text) for at, text in chart.x.ticks]
    ys = [(bottom - box.height * (at - chart.y.low) / (chart.y.high - chart.y.low), text) for at, text in chart.y.ticks]
    base = [(box.left, bottom), (right, bottom), *((x, y) for x, _ in xs for y in (np.nan, bottom, bottom + 4))]
    grid = [(x, y) for y, _ in ys for x in (box.left, right, np.nan)]
    lines = [
        Mark("line", [x for x, _ in points], [y for _, y in points], colour=colour)
        for points, colour in ((base, GREY), (grid, _GRID))
    ]
    widest = max((width_of(text, SMALL) for _, text in ys), default=0)
    return lines, [
        *(Label(x, bottom + 13, text, align="center") for x, text in xs),
        *(Label(box.left - 5, y, text, align="right") for y, text in ys),
        Label(box.left + box.width / 2, bottom + 31, chart.x.label, align="center"),
        Label(box.left - widest - 18, box.top + box.height / 2, chart.y.label, align="center", upright=True),
    ]


def _annotations(chart: Chart, box: Box) -> list[Label]:
    """Each to the right of its place, or else to the left, or else left out."""
    labels = []
    for row, line in enumerate(chart.annotations):
        xs, y, free = [_across(chart, box, at) for at, _ in line], box.top + 7 + 15 * row, float(box.left)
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
