"""A sweep's final values, and its curves over time where they are too many for a panel each."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sisfit.report import style
from sisfit.report.studies.variants import Variants, legend, line, numbered_look, wrapped
from sisfit.studies.solution import Outcome

_MOST_PANELS = 6
_UNEVEN_TIMES = 50


def over_time(variants: Variants) -> tuple[Figure, str]:
    """A colour for each value of the first key, and a panel for each of a few combinations of the others."""
    key = next(iter(variants.outcomes[0].swept))
    groups: dict[str, list[Outcome]] = {}
    for outcome in variants.outcomes:
        groups.setdefault(", ".join(_others(outcome, key)), []).append(outcome)
    names = [list(groups)[round(place)] for place in np.linspace(0, len(groups) - 1, min(len(groups), _MOST_PANELS))]
    values = [outcome.swept[key] for outcome in variants.outcomes]
    scale = ScalarMappable(Normalize(min(values), max(values)), "viridis")
    methods = " or ".join(dict.fromkeys(outcome.reference.method for outcome in variants.outcomes))
    times = variants.outcomes[0].reference.times
    gaps = np.diff(times)
    spread_out = gaps.size > 1 and gaps.max() > _UNEVEN_TIMES * gaps.min()
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    with variants.figure(f"the expected number infected for each {key}, by {methods}", 2.4 * rows + 1.2) as figure:
        grid = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
        for index, (axes, name) in enumerate(zip(grid, names, strict=False)):
            for outcome in groups[name]:
                colour = scale.to_rgba(np.array(outcome.swept[key]))
                line(axes, times, outcome.reference.infected, color=colour, linestyle="-", linewidth=1.2)
            if spread_out:
                axes.set_xscale("symlog", linthresh=10 ** math.ceil(math.log10(times[times > 0][0])), linscale=0.3)
                axes.xaxis.set_major_formatter("{x:g}")
                axes.set_xlim(times[0], times[-1])
            axes.set_title(wrapped(name, 90 // columns), fontsize=9.5)
            axes.set_xlabel("" if index + columns < len(names) else "Time, log scale" if spread_out else "Time")
            axes.set_ylabel("" if index % columns else "Infected")
        grid[0].set_ylim(bottom=0)
        figure.colorbar(scale, ax=grid, label=key)
        for axes in grid[len(names) :]:
            axes.set_axis_off()
    rest = f" {len(names)} of the {len(groups)} panels are drawn, and curves.csv has them all." * (
        len(names) < len(groups)
    )
    return figure, f"The expected number infected over time, with a colour for each {key}.{rest}"


def _others(outcome: Outcome, key: str) -> list[str]:
    return [word for word in outcome.variant.split(", ") if word != f"{key} = {outcome.swept[key]:.10g}"]


def finals(variants: Variants) -> tuple[Figure, str]:
    outcomes = variants.outcomes
    keys, end = list(outcomes[0].swept), outcomes[0].reference.times[-1]
    values = [sorted({outcome.swept[key] for outcome in outcomes}) for key in keys]
    caption = f"The expected number infected at t = {end:g}"
    methods = ", ".join(dict.fromkeys(solution.method for outcome in outcomes for solution in outcome.solutions))
    as_plane = len(keys) == 2 and min(map(len, values)) > 2 and len(outcomes) == math.prod(map(len, values))
    source = outcomes[0].reference.method if as_plane else methods
    with variants.figure(f"the expected number infected at t = {end:g}, by {source}", 5) as figure:
        axes = figure.subplots()
        if as_plane:
            caption += f", by {source}." + _draw_plane(figure, axes, outcomes, keys, values)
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
    contour = axes.contour(values[0], values[1], R0, levels=[1], colors=[style.VERMILION])
    legend(figure, {"the threshold, R0 = 1": contour.legend_elements()[0][0]})
    return " The line is the threshold, R0 = 1."


def _draw_finals(figure: Figure, axes: Axes, outcomes: Sequence[Outcome], key: str) -> str:
    series: dict[str, list[tuple[float, float]]] = {}
    for outcome in outcomes:
        for solution in outcome.solutions:
            point = (outcome.swept[key], solution.infected[-1])
            series.setdefault(", ".join([solution.method, *_others(outcome, key)]), []).append(point)
    shown = list(series)[: 2 * len(style.PALETTE)]
    lines = [
        axes.plot(*zip(*sorted(series[name]), strict=True), marker="o", markersize=3, **numbered_look(index))[0]
        for index, name in enumerate(shown)
    ]
    axes.set(xlabel=key, ylabel="Infected at the end", ylim=(0, None))
    legend(figure, {wrapped(name, 45): drawn for name, drawn in zip(shown, lines, strict=True)})
    return f" Only the first {len(shown)} of {len(series)} lines are drawn." if len(shown) < len(series) else ""
