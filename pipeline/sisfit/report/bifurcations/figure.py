"""The figure of a bifurcation analysis: branches against one parameter, or regions in the plane of two."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from sisfit.report import style
from sisfit.stability.results import Branch, Cycle, Diagram, Plane
from sisfit.stability.system import ParameterRange

_KINDS: dict[str, tuple[str, str, str, Any]] = {
    "transcritical": ("transcritical", style.INK, "s", "-"),
    "fold": ("fold", style.PURPLE, "^", "--"),
    "hopf": ("Hopf", style.VERMILION, "o", "-"),
    "pitchfork": ("pitchfork", style.GREEN, "D", ":"),
}
_REGIONS = {"disease-free": "#EDEDED", "endemic": "#B5D8EE", "oscillating": "#F7D58A", "bistable": "#A4DCC4"}
_STOPPED: dict[str, Any] = {"color": style.INK, "label": "stopped here", "zorder": 5}


def diagram_figure(diagram: Diagram, settings: Mapping[str, Any]) -> Figure:
    """I on a linear scale; I again on a logarithmic one, if bifurcations crowd near zero; and the period of cycles."""
    ((name, ends),) = diagram.vary.items()
    heights = [branch.I.max() for branch in diagram.branches]
    top = max(heights + [cycle.high for cycles in diagram.cycles for cycle in cycles.values()])
    low_points = [point.I for point in diagram.points if 0 < point.I < top / 50]
    ratios = [3] + [2] * bool(low_points) + [1.3] * bool(diagram.cycles)
    with style.styled(9, 1.7 + 1.05 * sum(ratios)) as figure:
        _head(figure, f"the equilibria against {name}", settings)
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
            panels[-1].set_ylabel("Period of the cycle")
        if diagram.cycles:
            periods = [cycle.period for cycles in diagram.cycles for cycle in cycles.values()]
            panels[-1].set_ylim(0, 1.15 * max(periods))
        _lay_out(panels[-1], "x", name, ends)
        figure.legend(*_entries(panels[0]), loc="outside lower center", ncols=7, columnspacing=1.2)
    return figure


def plane_figure(plane: Plane, settings: Mapping[str, Any]) -> Figure:
    (first, across), (second, up) = plane.vary.items()
    colours = _zone_colours(plane)
    with style.styled(9, 6.4 + 0.19 * len(colours)) as figure:
        _head(figure, f"where the model ends up, for each {first} and {second}", settings)
        axes = figure.subplots()
        rows = sorted({strip.at for strip in plane.strips})
        edges = ParameterRange(*up).value(np.linspace(0, 1, len(rows) + 1))
        extent = {row: (edges[index], edges[index + 1]) for index, row in enumerate(rows)}
        boxes = [
            [(x, extent[zone.at][side]) for x, side in [(zone.low, 0), (zone.low, 1), (zone.high, 1), (zone.high, 0)]]
            for zone in plane.zones
        ]
        faces = [colours[zone.region, zone.contents] for zone in plane.zones]
        axes.add_collection(PolyCollection(boxes, facecolors=faces, linewidths=0, antialiaseds=False))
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
        _draw_marks(axes, plane)
        patches = [Patch(color=colour, label=f"{region} ({words})") for (region, words), colour in colours.items()]
        figure.legend(handles=patches, loc="outside lower left")
        if plane.curves or plane.stops:
            figure.legend(*_entries(axes), loc="outside lower right")
    return figure


def _head(figure: Figure, title: str, settings: Mapping[str, Any]) -> None:
    fixed = [f"{key} = {value:.7g}" for key, value in settings["parameters"].items() if key not in settings["vary"]]
    closure = [f"closure {settings['closure']}"] if settings.get("closure") else []
    network = settings.get("network") or {}
    keys = [f"{key} = {value:g}" for key, value in network.items() if type(value) in (int, float)]
    graph = f"; network: {', '.join([network['kind'], *keys])}" if network else ""
    style.head(figure, f"{settings['name']}: {title}", ", ".join([settings["model"], *closure, *fixed]) + graph)


def _zone_colours(plane: Plane) -> dict[tuple[str, str], Any]:
    """A region's colour, darker where it has more unstable equilibria."""
    colours = {}
    for region, colour in _REGIONS.items():
        kinds = sorted({(zone.unstable, zone.contents) for zone in plane.zones if zone.region == region})
        for rank, (_, contents) in enumerate(kinds):
            colours[region, contents] = np.array(to_rgb(colour)) * 0.85**rank
    return colours


def _draw_marks(axes: Axes, plane: Plane) -> None:
    across, up = (ParameterRange(*ends) for ends in plane.vary.values())
    for mark in plane.marks:
        x, y = mark.parameters.values()
        axes.plot(x, y, "*", color=style.INK, markeredgecolor="white", markersize=13, clip_on=False, zorder=6)
        left, below = bool(across.share(x) > 0.85), bool(up.share(y) > 0.95)
        shift, side = (-7 if left else 7, -12 if below else 4), "right" if left else "left"
        axes.annotate(mark.name, (x, y), shift, textcoords="offset points", ha=side, fontweight="bold", zorder=6)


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
    across, up = (ParameterRange(*ends) for ends in plane.vary.values())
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
    logarithmic = ParameterRange(*ends).logarithmic
    axes.set(**{f"{side}scale": "log" if logarithmic else "linear", f"{side}lim": ends, f"{side}label": name})
    if logarithmic:
        _plain_numbers(getattr(axes, f"{side}axis"))


def _plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(FuncFormatter(lambda value, _: ""))


def _entries(axes: Axes) -> tuple[list[Any], list[str]]:
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    return list(entries.values()), list(entries)
