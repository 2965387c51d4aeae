"""A plate as a PNG.

Matplotlib's axes, artists and text cost several times as much as the curves, so this calls its renderer directly.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, Bbox, Transform
from PIL import Image

from sisfit.files import atomic
from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.lettering import stamp, width_of
from sisfit.report.charts.plate import SMALL, Box, Label, Plate
from sisfit.report.charts.shapes import DPI, FILLED, GRID, MARKERS, POINTS, across, annotations, outline
from sisfit.report.fonts import warn_of_boxes
from sisfit.report.style import GREY, INK

_PALETTE_SIZE = 256


def picture_of(plate: Plate) -> Image.Image:
    renderer: Any = RendererAgg(plate.width, plate.height, DPI)
    np.asarray(renderer.buffer_rgba()).fill(255)
    downward = Affine2D().scale(1, -1).translate(0, plate.height)
    labels = list(plate.labels)
    for chart, box in plate.panels:
        lines, words = _frame(chart, box)
        labels += words + annotations(chart, box)
        _draw(renderer, lines, downward)
        bottom = plate.height - box.top - box.height
        scales = box.width / (chart.x.high - chart.x.low), box.height / (chart.y.high - chart.y.low)
        placed = Affine2D().translate(-chart.x.low, -chart.y.low).scale(*scales).translate(box.left, bottom)
        _draw(renderer, chart.layers, placed, Bbox.from_bounds(box.left, bottom, box.width, box.height))
    _draw(renderer, plate.marks, downward)
    picture = Image.frombytes("RGB", (plate.width, plate.height), renderer.buffer_rgba(), "raw", "RGBX")
    for label in labels:
        mask = stamp(label.text, label.size, label.bold)
        mask = mask.transpose(Image.Transpose.ROTATE_90) if label.upright else mask
        left = label.x - mask.width * {"left": 0, "center": 0.5, "right": 1}[label.align]
        picture.paste(label.colour, (round(left), round(label.y - mask.height / 2)), mask)
    warn_of_boxes(label.text for label in labels)
    return picture


def write_png(plate: Plate, path: Path) -> None:
    """With a palette, which is written in a quarter of the time and takes a third of the room."""
    marks = [*plate.marks, *(mark for chart, _ in plate.panels for mark in chart.layers)]
    colours, coarse = _palette(marks), Image.new("P", (1, 1))
    # Pillow rounds a pixel down to a multiple of 4 before it looks for the nearest colour.
    coarse.putpalette((colours & 0xFC).tobytes())
    picture = picture_of(plate).quantize(palette=coarse, dither=Image.Dither.NONE)
    picture.putpalette(colours.tobytes())
    with atomic(path) as scratch:
        picture.save(scratch, format="png", compress_level=2)


def _palette(marks: Iterable[Mark]) -> Any:
    """White, greys, each mark's colour, those of overlapping areas, and paler and darker ones for the edges."""
    looks = {(mark.colour, mark.opacity): mark.kind in FILLED for mark in marks}
    inks = np.array([_rgb(colour) for colour, _ in looks]).reshape(-1, 3)
    opacity = np.array([opacity for _, opacity in looks]).reshape(-1, 1)
    on_white, veils = (
        1 + opacity * (inks - 1),
        np.flatnonzero(np.array([*looks.values()], bool) & (opacity.ravel() < 1)),
    )
    overlaps = [
        on_white[under] + opacity[over] * (inks[over] - on_white[under]) for over, under in product(veils, veils)
    ]
    fixed = np.vstack([np.repeat([[1], *np.linspace(0.06, 0.96, 24)[:, None]], 3, axis=1), on_white, *overlaps[:36]])
    hues = np.unique(inks[np.ptp(inks, axis=1) > 0], axis=0)
    steps = max((_PALETTE_SIZE - len(fixed)) // max(3 * len(hues), 1), 0)
    ramps = [hues + share * (end - hues) for end in (1, 0.8, 0.3) for share in np.linspace(0, 0.85, min(steps, 14))]
    colours = np.rint(255 * np.vstack([fixed, *ramps])).astype(np.uint8)
    firsts = np.unique(colours >> 2, axis=0, return_index=True)[1]
    return colours[np.sort(firsts)[:_PALETTE_SIZE]]


def _draw(renderer: Any, marks: list[Mark], transform: Transform, clip: Bbox | None = None) -> None:
    pen = renderer.new_gc()
    pen.set_clip_rectangle(clip)
    for mark in (each for each in reversed(marks) if each.x.size):
        colour, width = (*_rgb(mark.colour), mark.opacity), mark.size * POINTS
        pen.set_foreground((*_rgb(INK), 1) if mark.kind == "star" else colour, isRGBA=True)
        pen.set_antialiased(mark.kind != "cells")
        pen.set_dashes(0, [dash * width for dash in mark.dashes] or None)
        pen.set_snap(False if mark.kind in MARKERS else None)
        if mark.kind in MARKERS:
            pen.set_linewidth(0.8 * (mark.kind == "star"))
            renderer.draw_markers(pen, *_marker(mark.kind, mark.size), outline(mark), transform, colour)
        else:
            pen.set_linewidth(0 if mark.kind in FILLED else width)
            renderer.draw_path(pen, outline(mark), transform, colour if mark.kind in FILLED else None)


@cache
def _rgb(colour: str) -> tuple[float, float, float]:
    return to_rgb(colour)


@cache
def _marker(kind: str, size: float) -> tuple[Any, Any]:
    style = MarkerStyle(MARKERS[kind])
    return style.get_path(), (style.get_transform() + Affine2D().scale(size)).frozen()


def _frame(chart: Chart, box: Box) -> tuple[list[Mark], list[Label]]:
    right, bottom = box.left + box.width, box.top + box.height
    xs = [(across(chart, box, at), text) for at, text in chart.x.ticks]
    ys = [(bottom - box.height * (at - chart.y.low) / (chart.y.high - chart.y.low), text) for at, text in chart.y.ticks]
    base = [(box.left, bottom), (right, bottom), *((x, y) for x, _ in xs for y in (np.nan, bottom, bottom + 4))]
    grid = [(x, y) for y, _ in ys for x in (box.left, right, np.nan)]
    lines = [
        Mark("line", [x for x, _ in points], [y for _, y in points], colour=colour)
        for points, colour in ((base, GREY), (grid, GRID))
    ]
    widest = max((width_of(text, SMALL) for _, text in ys), default=0)
    return lines, [
        *(Label(x, bottom + 13, text, align="center") for x, text in xs),
        *(Label(box.left - 5, y, text, align="right") for y, text in ys),
        Label(box.left + box.width / 2, bottom + 31, chart.x.label, align="center"),
        Label(box.left - widest - 18, box.top + box.height / 2, chart.y.label, align="center", upright=True),
    ]
