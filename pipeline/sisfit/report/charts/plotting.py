"""A plate as a matplotlib figure, or a chart on given axes. Both have real axes, which a user can go on to change."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.transforms import Affine2D

from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.painting import write_png
from sisfit.report.charts.plate import SMALL, SOFT, Box, Label, Plate
from sisfit.report.charts.shapes import DPI, FILLED, GRID, MARKERS, POINTS, annotations, outline
from sisfit.report.fonts import add_stand_ins
from sisfit.report.style import GREY, INK, save_vectors, styled


def write_plate(plate: Plate, png: Path, formats: Sequence[str] = ()) -> None:
    """The PNG, and beside it the same figure in each of the other formats."""
    write_png(plate, png)
    save_vectors(lambda: figure_of(plate), png, formats)


def figure_of(plate: Plate) -> Figure:
    with styled(plate.width / DPI, plate.height / DPI, layout=None) as figure:
        downward = Affine2D().scale(1 / plate.width, -1 / plate.height).translate(0, 1) + figure.transFigure
        labels = list(plate.labels)
        for chart, box in plate.panels:
            left, width = box.left / plate.width, box.width / plate.width
            bottom, height = 1 - (box.top + box.height) / plate.height, box.height / plate.height
            _fill(figure.add_axes((left, bottom, width, height)), chart)
            labels += annotations(chart, box)
        for mark in reversed(plate.marks):
            figure.add_artist(_artist(mark)).set_transform(downward)
        for label in labels:
            figure.text(label.x, label.y, label.text, transform=downward, **_lettering(label))
    add_stand_ins(figure)
    return figure


def draw_on(axes: Axes, chart: Chart, heading: str = "") -> Figure:
    """With the chart's title and key. Returns the figure that holds the axes."""
    _fill(axes, chart)
    figure: Any = axes.get_figure(root=True)
    axes.set_title(f"{heading}\n{chart.title}".strip(), loc="left", size=13 * POINTS, parse_math=False)
    if key := chart.key:
        legend = axes.legend(list(map(_artist, key)), [mark.label for mark in key], ncols=2, fontsize=10 * POINTS)
        for text in legend.get_texts():
            text.set_parse_math(False)
    box = Box(0, 0, *(max(round(side * DPI / figure.dpi), 60) for side in axes.bbox.size))
    for label in annotations(chart, box):
        axes.text(
            label.x / box.width, 1 - label.y / box.height, label.text, transform=axes.transAxes, **_lettering(label)
        )
    add_stand_ins(figure)
    return figure


def _lettering(label: Label) -> dict[str, Any]:
    font = {"size": label.size * POINTS, "weight": "bold" if label.bold else "normal", "parse_math": False}
    return font | {"ha": label.align, "va": "center", "color": label.colour}


def _fill(axes: Axes, chart: Chart) -> None:
    axes.set(xlim=chart.x[:2], ylim=chart.y[:2], axisbelow=True)
    for axis, scale in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        axis.set_label_text(scale.label, size=SMALL * POINTS, color=SOFT)
        if scale.dated:
            axis.axis_date()
            locator = AutoDateLocator(minticks=2, maxticks=len(scale.ticks) + 3)
            axis.set_major_locator(locator)
            axis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        else:
            axis.set_ticks([at for at, _ in scale.ticks], [text for _, text in scale.ticks])
    axes.tick_params(labelsize=SMALL * POINTS, labelcolor=SOFT, color=GREY, left=False)
    axes.grid(axis="y", color=GRID)
    axes.spines[["left", "right", "top"]].set_visible(False)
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
    if mark.kind in FILLED:
        return PathPatch(outline(mark), linewidth=0, antialiased=mark.kind == "band", **look)
    size, (x, y) = mark.size * POINTS, outline(mark).vertices.T  # type: ignore[union-attr]
    if mark.kind in MARKERS:
        edge: Any = {"markeredgecolor": INK, "markeredgewidth": 0.8 if mark.kind == "star" else 0}
        return Line2D(x, y, linestyle="none", marker=MARKERS[mark.kind], markersize=size, **edge, **look)
    style: Any = (0, mark.dashes) if mark.dashes else "-"
    return Line2D(x, y, linewidth=size, linestyle=style, solid_capstyle="butt", **look)
