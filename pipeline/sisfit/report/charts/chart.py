"""A chart: marks between two axes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from sisfit.arrays import Floats
from sisfit.report.charts.axis import Axis
from sisfit.report.style import INK, line_of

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


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]  # the first is drawn on top
    callouts: list[tuple[float, str]] = field(default_factory=list)  # written along the top edge, each beside its x

    @property
    def key(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.label]

    def plain(self) -> dict[str, Any]:
        """For charts.js, with no more digits than can be seen or read out."""
        across, digits = (max(3 - math.floor(math.log10(axis.high - axis.low)), 0) for axis in (self.x, self.y))
        marks = [
            vars(mark) | {"x": _steps(mark.x, across), "y": _steps(mark.y, digits), "top": _steps(mark.top, digits)}
            for mark in self.marks
        ]
        return {"x": self.x._asdict(), "y": self.y._asdict(), "marks": marks, "callouts": self.callouts}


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
    known = ~np.isnan(values)
    steps = np.full(values.size, None)
    units = np.rint(np.clip(values[known] * 10.0**digits, -_LARGEST, _LARGEST)).astype(np.int64)
    steps[known] = np.diff(units, prepend=0)
    return {"digits": digits, "steps": steps.tolist()}
