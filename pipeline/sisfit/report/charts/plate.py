"""Charts, keys and words laid out in pixels, from the top left corner."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.lettering import shortened, width_of, wrapped
from sisfit.report.style import INK

SOFT = "#595959"
SMALL, LINE = 12, 18


class Label(NamedTuple):
    x: float
    y: float  # of its middle
    text: str
    size: int = SMALL
    colour: str = SOFT
    align: Literal["left", "center", "right"] = "left"
    bold: bool = False
    upright: bool = False


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int


@dataclass
class Plate:
    width: int
    height: int = 0
    panels: list[tuple[Chart, Box]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)  # outside the panels; the first is drawn on top

    def head(self, subject: str, rest: str, left: int, width: int) -> None:
        """The title. Only its subject is cut short."""
        subject = shortened(subject, width - width_of(rest, 16, True), 16, True)
        self.labels.append(Label(left, 24, subject + rest, 16, INK, bold=True))

    def place(self, chart: Chart, box: Box, title_above: int = 14) -> None:
        self.panels.append((chart, box))
        self.labels.append(Label(box.left, box.top - title_above, chart.title, 13, INK))

    def write(self, text: str, left: int, y: int, width: int, size: int = SMALL, colour: str = SOFT) -> int:
        """Returns the height at which the next line would stand."""
        for line in wrapped(text, width, size):
            self.labels.append(Label(left, y, line, size, colour))
            y += size * LINE // SMALL
        return y

    def key(self, marks: Iterable[Mark], left: int, y: int, width: int, size: int = SMALL) -> int:
        """Returns the height at which the next line would stand."""
        x = left
        for mark in marks:
            sample = {"line": 2 * size, "band": 3 * size // 2}.get(mark.kind, size - 2)
            needed = sample + size // 3 + width_of(mark.label, size)
            if x > left and x + needed > left + width:
                x, y = left, y + size * LINE // SMALL
            self.marks.append(_sample(mark, x, y, sample, size))
            self.labels.append(Label(x + sample + size // 3, y, mark.label, size))
            x += needed + (size // 2 if mark.kind == "cells" else 3 * size // 2)
        return y + size * LINE // SMALL


def _sample(mark: Mark, x: int, y: int, width: int, size: int) -> Mark:
    if mark.kind in ("band", "cells"):
        return replace(mark, kind="band", x=[x, x + width], y=[y - 0.42 * size] * 2, top=[y + 0.42 * size] * 2)
    if mark.kind == "line":
        return replace(mark, x=[x, x + width], y=[y, y])
    return replace(mark, x=[x + width / 2], y=[y], size=max(mark.size, 0.4 * size))
