"""A chart: marks between two axes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.report.charts.axis import Axis, day_number
from sisfit.report.style import INK, ORANGE, line_of

Kind = Literal["line", "band", "bars", "cells", "dots", "above", "below", "star"]
_LARGEST = 1e15  # JavaScript's numbers are exact up to here
_DASHES = {"-": (), "--": (3.7, 1.6), "-.": (6.4, 1.6, 1, 1.6), ":": (1, 1.65)}


@dataclass
class Mark:
    """A band or bars reach from `y` to `top`. Cells are unit squares. `above` and `below` are arrowheads."""

    kind: Kind
    x: Any
    y: Any
    top: Any = ()
    colour: str = INK
    size: float = 1.0  # the width of a line or a dot, in pixels
    dashes: tuple[float, ...] = ()  # in widths of the line
    opacity: float = 1.0
    label: str = ""  # in the key
    name: str = ""  # beside its value, when the pointer is on a week

    def __post_init__(self) -> None:
        self.x, self.y, self.top = finite(self.x), finite(self.y), finite(self.top)


class Shading(NamedTuple):
    """A stretch of the x axis, shaded from the bottom of a chart to its top. One of no width is a dashed line."""

    start: float
    end: float
    label: str  # its kind, in the key
    caption: str = ""  # written at its top where there is room, and given when the pointer is on it
    colour: str = ORANGE

    @classmethod
    def of_weeks(cls, first: date, last: date, label: str, caption: str = "", colour: str = ORANGE) -> "Shading":
        """Two weeks, by their Sundays, and all between them. A week's count is drawn at its Sunday."""
        return cls(day_number(first) - 3.5, day_number(last) + 3.5, label, caption, colour)

    def mark(self, up: Axis) -> Mark:
        ends, look = [self.start, self.end], dict[str, Any](colour=self.colour, label=self.label)
        if self.start == self.end:
            return Mark("line", ends, up[:2], size=1.4, dashes=(3, 2), **look)
        return Mark("band", ends, [up.low] * 2, [up.high] * 2, opacity=0.25, **look)


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]  # the first is drawn on top
    callouts: list[tuple[float, str]] = field(default_factory=list)  # written along the top edge, each beside its x
    shadings: list[Shading] = field(default_factory=list)

    @property
    def layers(self) -> list[Mark]:
        """The marks, and under them the shadings. Each kind of shading is in the key once."""
        shaded, labels = [], set()
        for each in self._in_view():
            shaded.append(each._replace(label=each.label * (each.label not in labels)).mark(self.y))
            labels.add(each.label)
        return self.marks + shaded

    @property
    def key(self) -> list[Mark]:
        return [mark for mark in self.layers if mark.label]

    @property
    def annotations(self) -> list[list[tuple[float, str]]]:
        """The lines of text along the top edge: the callouts, and the shadings' captions."""
        captions = [(max(each.start, self.x.low), each.caption) for each in self._in_view() if each.caption]
        return [line for line in (self.callouts, captions) if line]

    def _in_view(self) -> list[Shading]:
        return sorted(each for each in self.shadings if each.end >= self.x.low and each.start <= self.x.high)

    def plain(self) -> dict[str, Any]:
        """For charts.js, with no more digits than can be seen or read out."""
        across, digits = (max(3 - math.floor(math.log10(axis.high - axis.low)), 0) for axis in (self.x, self.y))
        marks = [
            vars(mark) | {"x": _steps(mark.x, across), "y": _steps(mark.y, digits), "top": _steps(mark.top, digits)}
            for mark in self.layers
        ]
        shadings = [(each.start, each.end, each.caption or each.label) for each in self._in_view()]
        axes = {"x": self.x._asdict(), "y": self.y._asdict()}
        return axes | {"marks": marks, "annotations": self.annotations, "shadings": shadings}


def finite(values: Any) -> Floats:
    """An array in which all that cannot be drawn is NaN."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def extent(*series: Any) -> tuple[float, float]:
    """The least and the greatest value, or two zeros if there is none."""
    values = finite(np.concatenate([np.ravel(each) for each in series]))
    values = values[~np.isnan(values)]
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)


def model_line(model: str, x: Any, y: Any, label: str = "", size: float = 2) -> Mark:
    look = line_of(model)
    dashes = _DASHES[style] if isinstance(style := look["linestyle"], str) else style[1]
    return Mark("line", x, y, colour=look["color"], dashes=dashes, size=size, label=label, name=model)


def model_key(models: Iterable[str]) -> list[Mark]:
    return [model_line(model, [], [], label=model) for model in models]


def rule(across: Axis, level: float) -> Mark:
    return Mark("line", [across.low, across.high], [level, level], opacity=0.6)


def _steps(values: Floats, digits: int) -> dict[str, Any]:
    """Each value as its change from the last, in units of the last digit. Small whole numbers deflate well."""
    if not values.size:
        return {"digits": digits, "steps": []}
    gaps = np.isnan(values)
    units = np.rint(values[~gaps] * 10.0**digits).clip(-_LARGEST, _LARGEST).astype(np.int64)
    units[1:] -= units[:-1].copy()
    steps = units.tolist()
    for gap in np.flatnonzero(gaps).tolist():
        steps.insert(gap, None)
    return {"digits": digits, "steps": steps}
