"""A drawing of a small network, coloured by each node's risk."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from sisfit import networks
from sisfit.errors import InputError
from sisfit.networks import Hypergraph
from sisfit.report import style
from sisfit.report.fonts import add_stand_ins
from sisfit.studies.solution import Solution

_MOST_NODES, _MOST_EDGES, _MOST_LABELLED = 300, 5000, 60
_MOST_TO_LAY_OUT_BY_DISTANCE = 150


def draw_network(
    network: Any,
    risk: Solution | Mapping[Any, float] | None = None,
    *,
    time: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a network of up to 300 nodes, coloured by each node's risk.

    A hyperedge of three or more is a small square joined to its members. A heavier edge is a broader line.

    Args:
        network: Anything that `network` takes. To draw the random network that was solved, give it a `seed`.
        risk: A `Solution` that was solved with `by_node=True`, or a mapping from every node to a number.
        time: One of the solution's times. By default its chances of being infected are averaged over time.
        ax: Matplotlib axes to draw on, in place of a new figure.

    Returns:
        A matplotlib figure, to show in a notebook or to `savefig`.

    Example:
        >>> import sisfit
        >>> home = [["Ann", "Bo", "Cy"], ["Cy", "Di"]]
        >>> exact = sisfit.solve("master", home, {"tau": 1}, infected=["Ann"], times=[0, 1, 2], by_node=True)
        >>> sisfit.draw_network(home, exact, time=1).savefig("risk.png")
    """
    built = networks.network(network)
    if built.N > _MOST_NODES or built.weights.size > _MOST_EDGES:
        raise InputError(
            f"network: up to {_MOST_NODES} nodes and {_MOST_EDGES:,} edges can be drawn. Draw a part of it."
        )
    label = "Risk"
    if isinstance(risk, Solution):
        when = "averaged over time" if time is None and risk.times.size > 1 else f"at t = {time or risk.times[0]:g}"
        label, risk = f"Chance of being infected, {when}, by {risk.method}", risk_of(risk, time)
    elif time is not None:
        raise InputError("time: it picks one of a Solution's times. Pass a Solution as `risk`, or remove `time`.")
    values = None if risk is None else _for_every_node(built, risk)
    with style.styled(7.5, 6) as new:
        axes, scale = ax or new.subplots(), scale_for([] if values is None else list(values.values()))
        figure: Any = axes.get_figure(root=True)
        draw_on(axes, built, values or dict.fromkeys(built.labels, 0.0), scale)
        if values is not None:
            figure.colorbar(scale, ax=axes, label=label, shrink=0.85)
    add_stand_ins(figure)
    return style.shown_in_notebooks(figure)


def risk_of(solution: Solution, time: float | None = None) -> dict[Hashable, float]:
    """Each node's chance of being infected at one of the times, or its average from the first to the last."""
    times = solution.times
    if not solution.by_node:
        raise InputError(
            "risk: this solution has no curves by node. Solve with by_node=True, by a method that has them."
        )
    if time is None and times.size > 1:
        return {node: float(np.trapezoid(curve, times) / np.ptp(times)) for node, curve in solution.by_node.items()}
    index = 0 if time is None else int(np.abs(times - time).argmin())
    if time is not None and not math.isclose(times[index], time):
        raise InputError(f"time: {time:g} was not recorded. Use one that was, such as {times[index]:g}.")
    return {node: float(curve[index]) for node, curve in solution.by_node.items()}


def scale_for(values: Sequence[float]) -> ScalarMappable:
    return ScalarMappable(Normalize(min([0, *values]), max([0, *values]) or 1), "YlOrRd")


def draw_on(
    axes: Axes, network: Hypergraph, risk: Mapping[Hashable, float], scale: ScalarMappable, room: float = 1
) -> None:
    """`room` is the share of the figure's width that the axes take."""
    N, spokes, hubs = network.N, [], 0
    for members, weight in zip(np.split(network.members, network.offsets[1:-1]), network.weights, strict=False):
        if members.size == 2:
            spokes.append((*members.tolist(), weight))
        elif members.size > 2:
            spokes += [(member, N + hubs, weight) for member in members.tolist()]
            hubs += 1
    places = _places(N + hubs, [spoke[:2] for spoke in spokes])
    diameter = float(np.clip(130 * room / math.sqrt(N), 6, 26))
    widths = [2.2 * weight / network.weights.max() + 0.3 if np.ptp(network.weights) else 1 for *_, weight in spokes]
    segments = [places[[first, second]] for first, second, _ in spokes]
    if network.directed:
        arrow: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 12, "shrinkB": diameter / 2 + 1}
        for (tail, head), width in zip(segments, widths, strict=True):
            axes.add_patch(FancyArrowPatch(tail, head, color=style.GREY, linewidth=width, **arrow))
    else:
        axes.add_collection(LineCollection(segments, colors=style.GREY, linewidths=widths, zorder=1))
    if hubs:
        axes.scatter(places[N:, 0], places[N:, 1], s=22, marker="s", color=style.GREY, zorder=2, label="a hyperedge")
        axes.legend(loc="upper left", bbox_to_anchor=(0, 0.02), fontsize=8, handletextpad=0)
    colours = scale.to_rgba(np.array([risk[label] for label in network.labels]))
    x, y = places[:N].T
    axes.scatter(x, y, s=diameter**2, c=colours, edgecolors=style.INK, linewidths=0.6, zorder=3, clip_on=False)
    names = [str(label) for label in network.labels] if N <= _MOST_LABELLED else []
    inside = diameter >= 11 and all(5 * len(name) + 4 <= diameter for name in names)
    for name, place, colour in zip(names, places, colours, strict=False):
        look: dict[str, Any] = {"va": "center", "color": "white" if sum(colour[:3]) < 1.35 else style.INK}
        if not inside:
            look = {"va": "bottom", "bbox": {"color": "white", "alpha": 0.7, "pad": 0.3}}
        text = name if len(name) <= 20 else name[:19] + "\N{HORIZONTAL ELLIPSIS}"
        shift = (0, 0 if inside else diameter / 2 + 1)
        axes.annotate(text, place, shift, textcoords="offset points", ha="center", fontsize=8, zorder=4, **look)
    axes.margins(0.14)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _places(count: int, pairs: list[Any]) -> Any:
    graph = nx.empty_graph(count)
    graph.add_edges_from(pairs)
    if 2 < count <= _MOST_TO_LAY_OUT_BY_DISTANCE and nx.is_connected(graph):
        places = nx.kamada_kawai_layout(graph, pos=nx.spring_layout(graph, seed=1))
    else:
        places = nx.spring_layout(graph, seed=1)
    return np.array([places[node] for node in range(count)])


def _for_every_node(network: Hypergraph, risk: Any) -> dict[Hashable, float]:
    try:
        given = {node: float(value) for node, value in risk.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError("risk: give a Solution, or a mapping from each node to one number.") from None
    values = np.full(network.N, np.nan)
    values[network.positions(given, "risk")] = list(given.values())
    if (absent := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"risk: there is no number for the node {network.labels[absent[0]]!r}. Give one for each.")
    return dict(zip(network.labels, values.tolist(), strict=True))
