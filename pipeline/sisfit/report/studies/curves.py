"""The number infected over time, and each method's error in it."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sisfit.report import style
from sisfit.report.studies.variants import COLOURS, DASHES, Legend, Variants, band, legend, line, numbered_look
from sisfit.studies.solution import Outcome, Solution

_ERROR = "Error in the number infected"
_MOST_ERROR_CURVES = 16
_ROUNDING = 1e-6


def by_method(variants: Variants) -> tuple[Figure, str]:
    caption = "The expected number infected, by each method."
    if any(solution.quantiles for outcome in variants.outcomes for solution in outcome.solutions):
        caption += " The band holds the middle 90% of simulated runs."
    peaks = [max(solution.infected.max() for solution in outcome.solutions) for outcome in variants.outcomes]
    title = "the expected number infected, by each method"
    return variants.panels(title, _draw_curves, "Infected", one_scale=max(peaks) < 3 * min(peaks)), caption


def by_variant(variants: Variants) -> tuple[Figure, str]:
    references = [outcome.reference for outcome in variants.outcomes]
    methods = " or ".join(dict.fromkeys(map(_source, references)))
    with variants.figure(f"the number infected in each variant, by {methods}", 4.6) as figure:
        axes = figure.subplots()
        entries: Legend = {}
        for index, (outcome, solution) in enumerate(zip(variants.outcomes, references, strict=True)):
            look, label = numbered_look(index), variants.label(outcome, 45)
            label += f" ({solution.method})" * (" or " in methods)
            if died_out := solution.details.get("died_out"):
                label += f"\n{died_out:g} of {solution.details['replicates']:g} runs died out"
            entries[label] = line(axes, solution.times, solution.infected, **look)
            if solution.standard_error is not None:
                margin = 2 * solution.standard_error
                band(axes, solution.times, solution.infected - margin, solution.infected + margin, look["color"])
        sampled = any(solution.standard_error is not None for solution in references)
        if sampled:
            entries["two standard errors"] = Patch(color=style.INK, alpha=0.15, linewidth=0)
        axes.set(xlabel="Time", ylabel="Infected", ylim=(0, None))
        legend(figure, entries)
    bands = " Bands are two standard errors of the mean." * sampled
    return figure, f"The expected number infected in each variant, by {methods}.{bands}"


def errors(variants: Variants) -> tuple[Figure, str]:
    caption = "Each method minus the most exact one."
    if any(solution.standard_error is not None for outcome in variants.outcomes for solution in outcome.solutions):
        caption += " The grey band is two standard errors of the sampled mean."
    sizes = [outcome.reference.N for outcome in variants.outcomes]
    one_scale = max(sizes) < 3 * min(sizes)
    return variants.panels(_error_title(variants), _draw_errors, _ERROR, one_scale=one_scale, from_zero=False), caption


def errors_fit_together(variants: Variants) -> bool:
    curves = sum(len(outcome.solutions) - 1 for outcome in variants.outcomes)
    return (
        1 < len(variants.outcomes) <= len(COLOURS)
        and curves <= _MOST_ERROR_CURVES
        and len(_compared(variants)) <= len(DASHES)
    )


def errors_together(variants: Variants) -> tuple[Figure, str]:
    """A colour for each variant and a dash for each method."""
    dashes = dict(zip(_compared(variants), DASHES, strict=False))
    entries: Legend = {}
    with variants.figure(_error_title(variants), 5.4) as figure:
        axes = figure.subplots()
        for outcome, colour in zip(variants.outcomes, COLOURS, strict=False):
            gaps = _gaps(outcome)
            for method, gap in gaps.items():
                line(axes, outcome.reference.times, gap, color=colour, linestyle=dashes[method])
            # Such curves hide one another on the axis.
            nil = all(abs(gap).max() < _ROUNDING for gap in gaps.values())
            entries[variants.label(outcome, 45) + " (no error)" * nil] = Line2D([], [], color=colour, linewidth=5)
        entries |= {method: Line2D([], [], color=style.INK, linestyle=dash) for method, dash in dashes.items()}
        _about_zero(axes)
        axes.set(xlabel="Time", ylabel=_ERROR)
        legend(figure, entries)
    return figure, "The errors of all variants on one set of axes, with a colour for each variant."


def _source(solution: Solution) -> str:
    return f"the mean of {solution.method} runs" if solution.quantiles else solution.method


def _error_title(variants: Variants) -> str:
    references = dict.fromkeys(outcome.reference.method for outcome in variants.outcomes)
    return f"each method minus the most exact, {' or '.join(references)}"


def _gaps(outcome: Outcome) -> dict[str, Any]:
    reference = outcome.reference
    return {one.method: one.infected - reference.infected for one in outcome.solutions if one is not reference}


def _compared(variants: Variants) -> list[str]:
    return list(dict.fromkeys(method for outcome in variants.outcomes for method in _gaps(outcome)))


def _draw_curves(axes: Axes, outcome: Outcome) -> Legend:
    entries: Legend = {
        solution.method: line(axes, solution.times, solution.infected, **style.line_of(solution.method))
        for solution in outcome.solutions
    }
    if spread := next((solution for solution in outcome.solutions if solution.quantiles), None):
        low, high, colour = spread.quantiles[0.05], spread.quantiles[0.95], style.line_of(spread.method)["color"]
        entries[f"middle 90% of {spread.method} runs"] = band(axes, spread.times, low, high, colour)
    return entries


def _draw_errors(axes: Axes, outcome: Outcome) -> Legend:
    times = outcome.reference.times
    entries: Legend = {
        method: line(axes, times, gap, **style.line_of(method)) for method, gap in _gaps(outcome).items()
    }
    spreads = (one.standard_error for one in [outcome.reference, *outcome.solutions] if one.standard_error is not None)
    if (spread := next(spreads, None)) is not None:
        entries["two standard errors of the sampled mean"] = band(axes, times, -2 * spread, 2 * spread, style.INK)
    _about_zero(axes)
    return entries


def _about_zero(axes: Axes) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.8, zorder=1)
    # Rounding noise must not fill the panel as if it were an error.
    axes.update_datalim([(0, -0.01), (0, 0.01)], updatex=False)
    axes.autoscale_view()
