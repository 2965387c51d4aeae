"""What a study's figures share: the heading, a panel for each variant, the legend, and the look of lines and bands."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sisfit.report import style
from sisfit.report.studies.labels import particulars, shared_setting
from sisfit.studies.solution import Outcome

COLOURS = [*style.PALETTE, style.WINE, style.GREY]
DASHES: list[Any] = ["-", "--", ":", "-."]

Legend = dict[str, Any]
Draw = Callable[[Axes, Outcome], Legend]


@dataclass(frozen=True)
class Variants:
    """A study's name, and the variants to draw."""

    name: str
    outcomes: Sequence[Outcome]

    @contextmanager
    def figure(self, title: str, height: float) -> Iterator[Figure]:
        with style.styled(9, height + 0.5) as figure:
            style.head(figure, f"{self.name}: {title}" if self.name else title, shared_setting(self.outcomes))
            yield figure

    def label(self, outcome: Outcome, width: int) -> str:
        lines = [wrapped(text, width) for text in (outcome.variant, particulars(outcome, self.outcomes)) if text]
        return "\n".join(lines)

    def panels(self, title: str, draw: Draw, label: str, *, one_scale: bool, from_zero: bool = True) -> Figure:
        """A panel against time for each variant."""
        count = len(self.outcomes)
        columns = 2 if count == 4 else min(count, 3)
        rows = math.ceil(count / columns)
        with self.figure(title, 4.2 if count == 1 else 2.7 * rows + 0.7) as figure:
            grid = figure.subplots(rows, columns, squeeze=False, sharey=one_scale).ravel()
            entries: Legend = {}
            for index, (axes, outcome) in enumerate(zip(grid, self.outcomes, strict=False)):
                entries |= draw(axes, outcome)
                if count > 1:
                    axes.set_title(self.label(outcome, 99 // columns), fontsize=9.5)
                axes.set(xlabel="Time" if index + columns >= count else "", ylabel="" if index % columns else label)
            for axes in grid[:count] if from_zero else []:
                axes.set_ylim(bottom=0)
            for axes in grid[count:]:
                axes.remove()
            legend(figure, entries)
        return figure


def legend(figure: Figure, entries: Legend) -> None:
    """Below the panels, in as many columns as fit."""
    widths = sorted((max(map(len, label.splitlines())) + 10 for label in entries), reverse=True)
    columns = max((count for count in range(1, len(widths) + 1) if sum(widths[:count]) <= 124), default=1)
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, handlelength=3)


def line(axes: Axes, times: Any, values: Any, **look: Any) -> Line2D:
    """Solid lines go underneath and dotted ones on top, so that each shows where they agree."""
    layer = {"-": 2, ":": 4}.get(look["linestyle"], 3)
    return axes.plot(times, values, marker="o" if len(times) < 10 else "", markersize=3, zorder=layer, **look)[0]


def band(axes: Axes, times: Any, low: Any, high: Any, colour: str) -> Any:
    return axes.fill_between(times, low, high, color=colour, alpha=0.15, linewidth=0)


def numbered_look(index: int) -> dict[str, Any]:
    """Neighbours differ in dash too, since their curves may coincide."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def wrapped(text: str, width: int) -> str:
    return fill(text, width, max_lines=2, placeholder="\N{HORIZONTAL ELLIPSIS}")
