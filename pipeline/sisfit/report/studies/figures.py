"""A study's figures. Which are drawn depends on how many variants and methods it has."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sisfit.report import style
from sisfit.studies.solution import Outcome, Solution

NAMES = ("study.png", "variants.png", "errors.png", "nodes.png", "sweep.png")

_MOST_PANELS = 12
_MOST_NODE_CURVES = 100
_DASHES: list[Any] = ["-", "--", ":", "-."]

Legend = dict[str, Any]
Draw = Callable[[Axes, Outcome], Legend]


def figures(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, Figure, str]]:
    """Each figure's file name, the figure and its caption. The first is study.png."""
    if outcomes[0].swept and len(outcomes) > _MOST_PANELS:
        yield "study.png", *_sweep(outcomes)
        return
    shown = outcomes[:_MOST_PANELS]
    rest = f" Only the first {len(shown)} variants are drawn." if len(shown) < len(outcomes) else ""
    compared = any(len(outcome.solutions) > 1 for outcome in shown)
    one_size = len({outcome.reference.N for outcome in shown}) == 1
    if len(shown) > 1 and one_size and not compared:
        yield "study.png", _overlay(shown), _overlay_caption(shown) + rest
    else:
        caption = "The expected number infected, by each method."
        if any(solution.quantiles for outcome in shown for solution in outcome.solutions):
            caption += " The band holds the middle 90% of simulated runs."
        peaks = [max(solution.infected.max() for solution in outcome.solutions) for outcome in shown]
        yield "study.png", _panels(shown, _draw_curves, "Infected", max(peaks) < 3 * min(peaks)), caption + rest
        if 1 < len(shown) <= len(style.PALETTE) and one_size:
            yield "variants.png", _overlay(shown), _overlay_caption(shown)
    if compared:
        caption = "Each method minus the most exact one."
        if any(solution.standard_error is not None for outcome in shown for solution in outcome.solutions):
            caption += " The grey band is two standard errors of the sampled mean."
        yield "errors.png", _panels(shown, _draw_errors, "Error in the number infected", False), caption
    if any(solution.by_node for outcome in shown for solution in outcome.solutions):
        caption = "Each node's chance of being infected."
        if any(outcome.reference.N > _MOST_NODE_CURVES for outcome in shown):
            caption += f" Up to {_MOST_NODE_CURVES} nodes are drawn, and nodes.csv has them all."
        labels = dict.fromkeys(str(node) for outcome in shown for each in outcome.solutions for node in each.by_node)
        colours = dict(zip(labels, style.PALETTE, strict=False))
        draw: Draw = partial(_draw_each_node, colours) if len(colours) == len(labels) else _draw_many_nodes
        yield "nodes.png", _panels(shown, draw, "Chance of being infected", True), caption
    if outcomes[0].swept:
        yield "sweep.png", *_sweep(outcomes)


def _panels(outcomes: Sequence[Outcome], draw: Draw, label: str, one_scale: bool) -> Figure:
    columns = 2 if len(outcomes) == 4 else min(len(outcomes), 3)
    rows = math.ceil(len(outcomes) / columns)
    with style.styled(9, 4.2 if len(outcomes) == 1 else 2.7 * rows + 0.7) as figure:
        grid = figure.subplots(rows, columns, squeeze=False, sharey=one_scale).ravel()
        legend: Legend = {}
        for index, (axes, outcome) in enumerate(zip(grid, outcomes, strict=False)):
            legend |= draw(axes, outcome)
            if len(outcomes) > 1:
                axes.set_title(_wrapped(outcome.variant, 87 // columns))
            axes.set(xlabel="Time" if index + columns >= len(outcomes) else "", ylabel="" if index % columns else label)
        for axes in grid[: len(outcomes)] if draw is not _draw_errors else []:
            axes.set_ylim(bottom=0)
        for axes in grid[len(outcomes) :]:
            axes.remove()
        widest = max(map(len, legend), default=0)
        figure.legend(legend.values(), legend, loc="outside upper left", ncols=max(120 // (widest + 9), 1))
    return figure


def _draw_curves(axes: Axes, outcome: Outcome) -> Legend:
    spread = next((solution for solution in outcome.solutions if solution.quantiles), None)
    if spread:
        _band(axes, spread, spread.quantiles[0.05], spread.quantiles[0.95], style.line_of(spread.method)["color"])
    return {
        solution.method: _line(axes, solution.times, solution.infected, **style.line_of(solution.method))
        for solution in outcome.solutions
    }


def _draw_errors(axes: Axes, outcome: Outcome) -> Legend:
    reference = outcome.reference
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    spreads = (each.standard_error for each in [reference, *outcome.solutions] if each.standard_error is not None)
    if (spread := next(spreads, None)) is not None:
        _band(axes, reference, -2 * spread, 2 * spread, style.INK)
    legend = {
        solution.method: _line(
            axes, solution.times, solution.infected - reference.infected, **style.line_of(solution.method)
        )
        for solution in outcome.solutions
        if solution is not reference
    }
    # Rounding noise must not fill the panel as if it were an error.
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, -0.011), max(high, 0.011))
    return legend


def _draw_each_node(colours: dict[str, str], axes: Axes, outcome: Outcome) -> Legend:
    """A colour for each node and a dash for each method."""
    nodes, methods = {}, {}
    for index, solution in enumerate(each for each in outcome.solutions if each.by_node):
        dash = _DASHES[index % len(_DASHES)]
        methods[solution.method] = Line2D([], [], color=style.GREY, linestyle=dash)
        for label, curve in solution.by_node.items():
            colour = colours[str(label)]
            _line(axes, solution.times, curve, color=colour, linestyle=dash, linewidth=1.3)
            nodes[_wrapped(f"node {label}", 20)] = Line2D([], [], color=colour)
    return methods | nodes


def _draw_many_nodes(axes: Axes, outcome: Outcome) -> Legend:
    legend = {}
    for solution in (each for each in outcome.solutions if each.by_node):
        colour, curves = style.line_of(solution.method)["color"], list(solution.by_node.values())
        drawn = np.array(curves[:: math.ceil(len(curves) / _MOST_NODE_CURVES)])
        axes.plot(solution.times, drawn.T, color=colour, linewidth=0.7, alpha=0.45)
        legend[solution.method] = Line2D([], [], color=colour)
    return legend


def _overlay(outcomes: Sequence[Outcome]) -> Figure:
    with style.styled(9, 4.2) as figure:
        axes = figure.subplots()
        lines = []
        for index, outcome in enumerate(outcomes):
            solution, look = outcome.reference, _numbered_look(index)
            lines.append(_line(axes, solution.times, solution.infected, **look))
            if solution.standard_error is not None:
                margin = 2 * solution.standard_error
                _band(axes, solution, solution.infected - margin, solution.infected + margin, look["color"])
        axes.set(xlabel="Time", ylabel="Infected", ylim=(0, None))
        figure.legend(lines, [_wrapped(outcome.variant, 32) for outcome in outcomes], loc="outside right upper")
    return figure


def _overlay_caption(outcomes: Sequence[Outcome]) -> str:
    methods = " or ".join(dict.fromkeys(outcome.reference.method for outcome in outcomes))
    sampled = any(outcome.reference.standard_error is not None for outcome in outcomes)
    bands = " Bands are two standard errors of the mean." if sampled else ""
    return f"The expected number infected in each variant, by {methods}.{bands}"


def _sweep(outcomes: Sequence[Outcome]) -> tuple[Figure, str]:
    keys, end = list(outcomes[0].swept), outcomes[0].reference.times[-1]
    values = [sorted({outcome.swept[key] for outcome in outcomes}) for key in keys]
    caption = f"The expected number infected at t = {end:g}"
    with style.styled(9, 5) as figure:
        axes = figure.subplots()
        if len(keys) == 2 and min(map(len, values)) > 2 and len(outcomes) == math.prod(map(len, values)):
            caption += f", by {outcomes[0].reference.method}." + _draw_plane(figure, axes, outcomes, keys, values)
        else:
            caption += "." + _draw_finals(figure, axes, outcomes, keys[0])
    return figure, caption


def _draw_plane(
    figure: Figure, axes: Axes, outcomes: Sequence[Outcome], keys: list[str], values: list[list[float]]
) -> str:
    final, R0 = np.empty((2, len(values[1]), len(values[0])))
    for outcome in outcomes:
        column, row = (known.index(outcome.swept[key]) for key, known in zip(keys, values, strict=True))
        final[row, column] = outcome.reference.infected[-1]
        R0[row, column] = outcome.reference.details.get("R0", math.nan)
    cells = axes.pcolormesh(values[0], values[1], final, shading="nearest", cmap="Blues", vmin=0)
    figure.colorbar(cells, label="Infected at the end")
    axes.set(xlabel=keys[0], ylabel=keys[1])
    if not (np.isfinite(R0).all() and R0.min() < 1 < R0.max()):
        return ""
    line = axes.contour(values[0], values[1], R0, levels=[1], colors=[style.VERMILION])
    figure.legend(line.legend_elements()[0], ["R0 = 1"], loc="outside upper left")
    return " The line is the threshold, R0 = 1."


def _draw_finals(figure: Figure, axes: Axes, outcomes: Sequence[Outcome], key: str) -> str:
    series: dict[str, list[tuple[float, float]]] = {}
    for outcome in outcomes:
        others = [word for word in outcome.variant.split(", ") if word != f"{key} = {outcome.swept[key]:.10g}"]
        for solution in outcome.solutions:
            point = (outcome.swept[key], solution.infected[-1])
            series.setdefault(", ".join([solution.method, *others]), []).append(point)
    shown = list(series)[: 2 * len(style.PALETTE)]
    lines = [
        axes.plot(*zip(*sorted(series[name]), strict=True), marker="o", markersize=3, **_numbered_look(index))[0]
        for index, name in enumerate(shown)
    ]
    axes.set(xlabel=key, ylabel="Infected at the end", ylim=(0, None))
    figure.legend(lines, [_wrapped(name, 32) for name in shown], loc="outside right upper")
    return f" Only the first {len(shown)} of {len(series)} lines are drawn." if len(shown) < len(series) else ""


def _line(axes: Axes, times: Any, values: Any, **look: Any) -> Line2D:
    """Solid lines go underneath, so that a dashed one shows where the two agree."""
    layer = 2 if look["linestyle"] == "-" else 3
    return axes.plot(times, values, marker="o" if len(times) < 10 else "", markersize=3, zorder=layer, **look)[0]


def _band(axes: Axes, solution: Solution, low: Any, high: Any, colour: str) -> None:
    axes.fill_between(solution.times, low, high, color=colour, alpha=0.13, linewidth=0)


def _numbered_look(index: int) -> dict[str, Any]:
    rounds, colour = divmod(index, len(style.PALETTE))
    return {"color": style.PALETTE[colour], "linestyle": _DASHES[rounds % len(_DASHES)]}


def _wrapped(text: str, width: int) -> str:
    return fill(text, width, max_lines=2, placeholder="\N{HORIZONTAL ELLIPSIS}")
