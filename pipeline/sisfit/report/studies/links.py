"""Links over time, and phase portraits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sisfit.report import style
from sisfit.report.studies.variants import Legend, Variants, legend, line
from sisfit.studies.solution import Outcome, Solution

_SHOWN = {"SI": "[SI]", "II": "[II]", "SS": "[SS]", "mean_degree": "Mean degree"}
_PORTRAITS = ["SI", "SS"]
_FIRST: dict[str, Any] = {"marker": "o", "markersize": 5, "markerfacecolor": "white"}
_LAST: dict[str, Any] = {"marker": "s", "markersize": 5}
# Links that are cut fast fall from their start by orders of magnitude, and all that follows would lie on the axis.
_STEEP_FALL = 8


def exposure(variants: Variants) -> tuple[Figure, str]:
    def draw(axes: Axes, outcome: Outcome) -> Legend:
        return _against_time(axes, outcome, "SI")

    title = "[SI], the exposure of the susceptible; infections occur at the rate tau [SI]"
    caption = "The expected [SI], so that infections occur at the rate tau [SI]. A closure gives its own estimate."
    return variants.panels(title, draw, "[SI]", one_scale=False), caption


def over_time(variants: Variants) -> tuple[Figure, str]:
    figure = _grid(variants, "the expected links of each kind, each counted once", list(_SHOWN), _against_time, "Time")
    return figure, "The expected links of each kind, each counted once, and the mean degree. links.csv has every kind."


def portraits(variants: Variants) -> tuple[Figure, str]:
    title = "phase portraits of the expected links against the number infected"
    return _grid(variants, title, _PORTRAITS, _against_infected, "Infected"), f"The {title}."


def _grid(
    variants: Variants, title: str, kinds: list[str], draw: Callable[[Axes, Outcome, str], Legend], across: str
) -> Figure:
    """A row for each variant, and a column for each kind of link."""
    rows = len(variants.outcomes)
    entries: Legend = {}
    with variants.figure(title, 0.8 + rows * (2.1 if len(kinds) > 2 else 2.6)) as figure:
        grid = figure.subplots(rows, len(kinds), squeeze=False)
        for row, outcome in zip(grid, variants.outcomes, strict=True):
            for axes, kind in zip(row, kinds, strict=True):
                entries |= draw(axes, outcome, kind)
                axes.set(ylabel=_SHOWN[kind], xlabel=across if outcome is variants.outcomes[-1] else "")
                _scale(axes, [solution.links[kind] for solution in outcome.solutions])
            if rows > 1:
                row[0].set_title(variants.label(outcome, 100).replace("\n", "; "), fontsize=9.5)
        legend(figure, entries)
    return figure


def _scale(axes: Axes, curves: list[Any]) -> None:
    values = np.array(curves)
    top, later = values.max(), values[:, values.shape[1] // 10 :].max()
    if top > max(_STEEP_FALL * later, 10):
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set(ylim=(0, 2 * top), ylabel=f"{axes.get_ylabel()}, log scale")
        axes.set_yticks([0, *10.0 ** np.arange(0, np.log10(2 * top))])
        axes.yaxis.set_major_formatter("{x:,.0f}")
    else:
        axes.set_ylim(0, 1.08 * top or 1)


def _against_time(axes: Axes, outcome: Outcome, kind: str) -> Legend:
    return {one.method: line(axes, one.times, one.links[kind], **style.line_of(one.method)) for one in _linked(outcome)}


def _against_infected(axes: Axes, outcome: Outcome, kind: str) -> Legend:
    entries: Legend = {}
    for one in _linked(outcome):
        look, curve = style.line_of(one.method), one.links[kind]
        entries[one.method] = line(axes, one.infected, curve, linewidth=1.2, **look)
        axes.plot(one.infected[0], curve[0], color=look["color"], clip_on=False, zorder=5, **_FIRST)
        axes.plot(one.infected[-1], curve[-1], color=look["color"], clip_on=False, zorder=5, **_LAST)
    ends = {"start": _FIRST, "end": _LAST}
    return entries | {name: Line2D([], [], color=style.INK, linestyle="", **look) for name, look in ends.items()}


def _linked(outcome: Outcome) -> list[Solution]:
    return [solution for solution in outcome.solutions if solution.links]
