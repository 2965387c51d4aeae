"""The figure of a bifurcation analysis: branches against one parameter, or regions in the plane of two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from sisfit.report import style
from sisfit.stability.results import Branch, Cycle, Diagram, Plane
from sisfit.stability.system import Axis

_KINDS: dict[str, tuple[str, str, str, Any]] = {
    "transcritical": ("transcritical", style.INK, "s", "-"),
    "fold": ("fold", style.PURPLE, "^", "--"),
    "hopf": ("Hopf", style.VERMILION, "o", "-"),
    "pitchfork": ("pitchfork", style.GREEN, "D", ":"),
}
_REGIONS = {"disease-free": "#EDEDED", "endemic": "#B5D8EE", "oscillating": "#F7D58A", "bistable": "#A4DCC4"}
_STOPPED: dict[str, Any] = {"color": style.INK, "label": "stopped here", "zorder": 5}


def diagram_figure(diagram: Diagram) -> Figure:
    """I on a linear scale; I again on a logarithmic one, if bifurcations crowd near zero; and the period of cycles."""
    ((name, ends),) = diagram.vary.items()
    heights = [branch.I.max() for branch in diagram.branches]
    top = max(heights + [cycle.high for cycles in diagram.cycles for cycle in cycles.values()])
    low_points = [point.I for point in diagram.points if 0 < point.I < top / 50]
    ratios = [3] + [2] * bool(low_points) + [1.3] * bool(diagram.cycles)
    with style.styled(9, 1.2 + 1.05 * sum(ratios)) as figure:
        panels = figure.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False)[:, 0]
        _draw_branches(panels[0], diagram)
        panels[0].set_ylabel("Infected")
        if top == 0:
            panels[0].set_ylim(-0.05, 1)
        if low_points:
            _draw_branches(panels[1], diagram)
            panels[1].set(yscale="log", ylim=(min(low_points) / 30, 2 * top), ylabel="Infected, log scale")
            _plain_numbers(panels[1].yaxis)
        for cycles in diagram.cycles:
            panels[-1].plot(list(cycles), [cycle.period for cycle in cycles.values()], ".-", color=style.ORANGE)
            panels[-1].set_ylabel("Period")
        if diagram.cycles:
            panels[-1].set_ylim(bottom=0)
        _lay_out(panels[-1], "x", name, ends)
        _legend(figure, panels[0], [])
    return figure


def plane_figure(plane: Plane) -> Figure:
    (first, across), (second, up) = plane.vary.items()
    with style.styled(9, 6) as figure:
        axes = figure.subplots()
        rows = sorted({strip.at for strip in plane.strips})
        edges = Axis(*up).value(np.linspace(0, 1, len(rows) + 1))
        extent = {row: (edges[index], edges[index + 1]) for index, row in enumerate(rows)}
        boxes = [
            [
                (x, extent[strip.at][side])
                for x, side in zip([strip.low] * 2 + [strip.high] * 2, [0, 1, 1, 0], strict=True)
            ]
            for strip in plane.strips
        ]
        colours = [_REGIONS[strip.region] for strip in plane.strips]
        axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, antialiaseds=False))
        for curve in plane.curves:
            label, colour, _, dash = _KINDS[curve.kind]
            axes.plot(*curve.values.T, color=colour, linestyle=dash, linewidth=1.4, label=label)
        for point in plane.points:
            if point.note.startswith("meets"):
                place = point.parameters.values()
                axes.plot(*place, "o", color=style.INK, markerfacecolor="white", markersize=5, label="curves meet")
        for stop in plane.stops:
            axes.plot(*stop.parameters.values(), "X", markersize=9, clip_on=False, **_STOPPED)
        _lay_out(axes, "x", first, across)
        _lay_out(axes, "y", second, up)
        _name_regions(axes, plane, rows)
        _legend(
            figure, axes, [Patch(color=colour, label=name) for name, colour in _REGIONS.items() if colour in colours]
        )
    return figure


def _draw_branches(axes: Axes, diagram: Diagram) -> None:
    for cycles in diagram.cycles:
        _draw_cycles(axes, cycles)
    for branch in diagram.branches:
        _draw_branch(axes, branch)
    for point in diagram.points:
        label, colour, marker, _ = _KINDS[point.kind]
        axes.plot(*point.parameters.values(), point.I, marker, color=colour, markersize=6, label=label, zorder=4)
    for stop in diagram.stops:
        if np.isnan(stop.I):
            axes.axvline(
                stop.parameters[next(iter(diagram.vary))], linestyle=":", color=style.INK, label="no cycle found"
            )
        else:
            axes.plot(*stop.parameters.values(), stop.I, "X", markersize=9, **_STOPPED)


def _draw_branch(axes: Axes, branch: Branch) -> None:
    """A bifurcation point is not stable itself, so a segment is stable if either of its ends is."""
    stable = branch.stable[:-1] | branch.stable[1:]
    for run in np.split(np.arange(stable.size), np.flatnonzero(np.diff(stable)) + 1):
        if run.size:
            dash, colour, label = ("-", style.BLUE, "stable") if stable[run[0]] else ("--", style.GREY, "unstable")
            points = slice(run[0], run[-1] + 2)
            axes.plot(branch.values[points], branch.I[points], dash, color=colour, linewidth=1.8, label=label)


def _draw_cycles(axes: Axes, cycles: dict[float, Cycle]) -> None:
    low, high = np.array([(cycle.low, cycle.high) for cycle in cycles.values()]).T
    look: dict[str, Any] = {"facecolor": _REGIONS["oscillating"], "edgecolor": style.ORANGE, "linewidth": 1}
    axes.fill_between(list(cycles), np.where(low == 0, 1e-300, low), high, label="range of a stable cycle", **look)


def _name_regions(axes: Axes, plane: Plane, rows: list[float]) -> None:
    """Write each region's name at the middle of its strips, by area, if there is room."""
    across, up = (Axis(*ends) for ends in plane.vary.values())
    for name in _REGIONS:
        strips = [strip for strip in plane.strips if strip.region == name]
        shares = across.share([(strip.low, strip.high) for strip in strips]).reshape(-1, 2)
        widths = shares[:, 1] - shares[:, 0]
        if strips and widths.sum() > 0.01 * len(rows):
            middle = np.searchsorted(widths.cumsum(), widths.sum() / 2)
            if widths[middle] > 0.11:
                place = float(shares[middle].mean()), float(up.share(strips[middle].at))
                axes.text(*place, name, transform=axes.transAxes, ha="center", va="center", color=style.INK)


def _lay_out(axes: Axes, side: str, name: str, ends: tuple[float, float]) -> None:
    logarithmic = Axis(*ends).logarithmic
    axes.set(**{f"{side}scale": "log" if logarithmic else "linear", f"{side}lim": ends, f"{side}label": name})
    if logarithmic:
        _plain_numbers(getattr(axes, f"{side}axis"))


def _plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(FuncFormatter(lambda value, _: ""))


def _legend(figure: Figure, axes: Axes, first: list[Patch]) -> None:
    handles, labels = axes.get_legend_handles_labels()
    entries = {str(patch.get_label()): patch for patch in first} | dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside upper left", ncols=min(len(entries), 8), columnspacing=1.2)
