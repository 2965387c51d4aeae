"""Each node's chance of being infected, and the chances of joint states."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sisfit.report import style
from sisfit.report.studies.drawing import draw_on, risk_of, scale_for
from sisfit.report.studies.variants import COLOURS, DASHES, Legend, Variants, line, wrapped
from sisfit.studies.solution import Outcome, Solution

_MOST_NODE_CURVES = 100
_MOST_NODES_DRAWN = 100
_SAME_CURVE = 1e-7


def node_curves(variants: Variants) -> tuple[Figure, str]:
    caption = "Each node's chance of being infected."
    if all(len(COLOURS) >= outcome.reference.N for outcome in variants.outcomes):
        methods = list(dict.fromkeys(one.method for outcome in variants.outcomes for one in _by_node(outcome)))
        caption += " Nodes whose curves coincide share a line."

        def draw(axes: Axes, outcome: Outcome) -> Legend:
            return _draw_each_node(axes, outcome, methods)

        return variants.panels("each node's chance of being infected", draw, "Chance", one_scale=True), caption
    if any(outcome.reference.N > _MOST_NODE_CURVES for outcome in variants.outcomes):
        caption += f" Up to {_MOST_NODE_CURVES} nodes are drawn, and nodes.csv has them all."
    return variants.panels(
        "a line for each node's chance of being infected", _draw_many, "Chance", one_scale=True
    ), caption


def can_be_drawn(outcome: Outcome) -> bool:
    return outcome.network is not None and outcome.network.N <= _MOST_NODES_DRAWN and bool(_by_node(outcome))


def networks(variants: Variants) -> tuple[Figure, str]:
    """Each variant's network, coloured by the most exact method that follows nodes."""
    solutions = [Outcome("", _by_node(outcome)).reference for outcome in variants.outcomes]
    risks = [risk_of(solution) for solution in solutions]
    scale, count = scale_for([value for risk in risks for value in risk.values()]), len(risks)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    times, methods = solutions[0].times, " or ".join(dict.fromkeys(solution.method for solution in solutions))
    words = f"each node's chance of being infected, averaged from t = {times[0]:g} to {times[-1]:g}, by {methods}"
    with variants.figure(words, 6 if count == 1 else 2.7 * rows + 0.2) as figure:
        grid = figure.subplots(rows, columns, squeeze=False).ravel()
        for axes, outcome, risk in zip(grid, variants.outcomes, risks, strict=False):
            assert outcome.network is not None
            draw_on(axes, outcome.network, risk, scale, room=1 / columns)
            if outcome.variant != "base":
                axes.set_title(variants.label(outcome, 90 // columns), fontsize=9.5, loc="center")
        figure.colorbar(scale, ax=grid, label="Average chance", shrink=min(1.6 / rows, 0.9))
        for axes in grid[count:]:
            axes.set_axis_off()
    return figure, f"The network, coloured by {words}."


def joint_states(variants: Variants) -> tuple[Figure, str]:
    figure = variants.panels(
        "the chances of joint states, by the master equation", _draw_joint, "Chance", one_scale=False
    )
    return figure, "The chances of joint states, and formulas of them. Where two are equal, dashes lie on a broad line."


def _by_node(outcome: Outcome) -> list[Solution]:
    return [solution for solution in outcome.solutions if solution.by_node]


def _draw_each_node(axes: Axes, outcome: Outcome, methods: list[str]) -> Legend:
    """A colour for each set of nodes with the same curves, and a dash for each method."""
    solutions, entries, keys = _by_node(outcome), {}, {}
    groups: list[tuple[list[str], list]] = []
    for label in solutions[0].by_node if solutions else []:
        curves = [solution.by_node[label] for solution in solutions]
        twin = next((names for names, known in groups if np.allclose(curves, known, 0, _SAME_CURVE)), None)
        if twin is None:
            groups.append(([str(label)], curves))
        else:
            twin.append(str(label))
    for (names, curves), colour in zip(groups, COLOURS, strict=False):
        for solution, curve in zip(solutions, curves, strict=True):
            dash = DASHES[methods.index(solution.method) % len(DASHES)]
            line(axes, solution.times, curve, color=colour, linestyle=dash, linewidth=1.3)
            entries[solution.method] = Line2D([], [], color=style.GREY, linestyle=dash)
        keys["all" if len(groups) == 1 else wrapped(", ".join(names), 20)] = Line2D([], [], color=colour)
    if keys:
        _inner_legend(axes, keys, title="nodes", title_fontsize=8, ncols=1 + (len(keys) > 2), handlelength=1.2)
    return dict(entries)


def _draw_many(axes: Axes, outcome: Outcome) -> Legend:
    entries = {}
    for solution in _by_node(outcome):
        colour, curves = style.line_of(solution.method)["color"], list(solution.by_node.values())
        drawn = np.array(curves[:: math.ceil(len(curves) / _MOST_NODE_CURVES)])
        axes.plot(solution.times, drawn.T, color=colour, linewidth=0.7, alpha=0.45)
        entries[solution.method] = Line2D([], [], color=colour)
    return entries


def _draw_joint(axes: Axes, outcome: Outcome) -> Legend:
    (solution,) = (one for one in outcome.solutions if one.joint)
    keys = {}
    for index, (text, curve) in enumerate(solution.joint.items()):
        look = {"linestyle": "--", "linewidth": 1.6} if index % 2 else {"linestyle": "-", "linewidth": 4, "alpha": 0.45}
        keys[wrapped(text, 36)] = line(axes, solution.times, curve, color=COLOURS[index % len(COLOURS)], **look)
    axes.margins(y=0.12 * len(keys) + 0.05)
    _inner_legend(axes, keys)
    return {}


def _inner_legend(axes: Axes, keys: Legend, **options: Any) -> None:
    look: dict[str, Any] = {"loc": "best", "fontsize": 8, "columnspacing": 0.8, "labelspacing": 0.25} | options
    axes.legend(keys.values(), keys, **look).set_in_layout(False)
