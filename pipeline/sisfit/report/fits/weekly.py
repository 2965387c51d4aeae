"""One place's charts through time: the counts with the curves, R, and the residuals."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.results.net import announced
from sisfit.fitting.results.records import LEVELS, ForecastRow, Record
from sisfit.report.charts.axis import Axis, dates, day_number, numbers
from sisfit.report.charts.chart import Chart, Mark, Shading, extent, finite, model_line, rule
from sisfit.report.fits.accidents import accident_shadings
from sisfit.report.fits.event_marks import event_shadings, excluded_dots
from sisfit.report.fits.nowcast import reported_and_estimated
from sisfit.report.numbers import number
from sisfit.report.style import FORECAST, GREEN, GREY, VERDICTS, line_of

_HEADROOM = 1.6  # a band or a freak count may run off the top rather than squash the other counts
_CROWDED = 120  # weeks, from which lines and dots are drawn finer
_WIDEST = 3  # the scale of R ends at this multiple of its highest value, however wide the band
_ORDINARY = 0.95  # the share of counts that is never taken for freaks


def days(record: Record, weeks: Any) -> Floats:
    """Where periods are drawn: a week at its Sunday, and a longer one at the Sunday of a week in its middle."""
    at = finite(weeks)
    if not record.edges:
        return day_number(record.first_week) + 7 * at
    edges = np.array([day_number(record.sunday(index)) for index in range(math.ceil(extent(at)[1]) + 2)])
    return np.interp(at, range(edges.size - 1), edges[:-1] + (np.diff(edges) - 7) // 2)


def horizon(record: Record) -> int:
    return max((row.ahead for row in record.forecast), default=0)


def time_axis(record: Record, first: int = 0, most: int = 12) -> Axis:
    """To the end of the forecast."""
    stop = len(record.observed) + horizon(record)
    across = dates(record.sunday(first), record.sunday(stop) - timedelta(weeks=1), most=most)
    shown = range(first, stop if record.edges else first)
    names = (record.unit.named(record.sunday(index)).removeprefix("the ") for index in shown)
    return across._replace(names=tuple(zip(days(record, shown).tolist(), names, strict=True)))


def quoted_forecast(record: Record) -> list[ForecastRow]:
    models = [row.model for row in record.forecast]
    return [row for row in record.forecast if row.model == (record.lead if record.lead in models else models[0])]


def central(row: ForecastRow, share: float) -> tuple[float, float]:
    """The range that holds this share of a forecast."""
    index = min(range(len(LEVELS)), key=lambda each: abs(LEVELS[each] - (1 - share) / 2))
    return row.quantiles[index], row.quantiles[-1 - index]


def ceiling(counts: Floats, curves: list[Any], bands: list[Any]) -> float:
    """The top of a scale that holds the curves and every count but the freaks."""
    seen = counts[~np.isnan(counts)]
    usual = extent(*curves, [np.quantile(seen, _ORDINARY, method="lower") if seen.size else 0, 1])[1]
    highest = extent([usual], seen[seen <= max(_HEADROOM * usual, usual + 5 * math.sqrt(usual))])[1]
    return 1.06 * min(extent([highest], *bands)[1], _HEADROOM * highest)


def counts_chart(record: Record, first: int = 0, most_ticks: int = 12) -> Chart:
    """From the week `first` on."""
    x, fits, lead = days(record, range(first, len(record.observed))), record.fits, record.lead
    width = 2 if x.size < _CROWDED else 1.5
    curves = [
        model_line(model, x, fits[model].curve[first:], f"{model} (rmse {number(fits[model].rmse)})", width)
        for model in dict.fromkeys([lead, *fits])
    ]
    low, high = (end[first:] for end in fits[lead].band)
    band = Mark("band", x, low, high, GREY, opacity=0.2, label=f"95% of counts expected ({lead})", name="95% of counts")
    dotted: Any = {"colour": GREEN, "size": 0.6 * width, "dashes": (1, 2), "opacity": 0.45 * width}
    runs = [
        Mark("line", x, end[first:], label="95% of single simulations" * index, **dotted)
        for index, end in enumerate(fits["simulator"].spread if "simulator" in fits else [])
    ]
    middles, fan = _forecast(record)
    # Another model's curve that misses the counts may leave the scale, as a band may.
    astray = [line for line in curves[1:] if fits[line.name].misfits]
    for line in astray:
        line.opacity = 0.4
    held = [line.y for line in curves + middles if line.opacity == 1]
    tops = [band.top, *(each.top for each in fan), *(each.y for each in runs + astray)]
    held += [record.observed[max(first, record.nowcast.final) :]] if record.nowcast else []
    top = ceiling(finite(record.observed[first:]), held, tops)
    marks = [*curves, *runs, band, *middles, *fan]
    title = f"Reported cases a {record.unit.one}"
    return with_counts(record, first, time_axis(record, first, most_ticks), top, marks, title)


def with_counts(record: Record, first: int, across: Axis, top: float, marks: list[Mark], title: str) -> Chart:
    """A chart of `marks` and the counts. A count above `top` is an arrowhead with its value."""
    x, counts = days(record, range(first, len(record.observed))), finite(record.observed[first:])
    dots = reported_and_estimated(record, first, x, _dot(across)) + excluded_dots(record, first, x, _dot(across), top)
    off = counts > top
    arrows = Mark("above", x[off], np.full(off.sum(), 0.98 * top), size=8, label="off the scale")
    callouts = [(float(at), f"{count:,.0f}") for at, count in zip(x[off], counts[off], strict=True)]
    y = numbers(-0.02 * top, top, most=7, whole=True)
    return Chart(title, across, y, [*dots, *[arrows] * bool(callouts), *marks], callouts, _shadings(record))


def _shadings(record: Record, named: bool = True) -> list[Shading]:
    return accident_shadings(record, named) + event_shadings(record, named)


def _dot(across: Axis) -> float:
    weeks = len(across.names) or (across.high - across.low) / 7
    return 7 if weeks < 20 else 5 if weeks < _CROWDED else 3.4


def _forecast(record: Record) -> tuple[list[Mark], list[Mark]]:
    """Each model's expected counts, and the quoted one's ranges. They fill their weeks, so that a single one shows."""
    if not (rows := quoted_forecast(record)):
        return [], []

    def filled(model: str, kind: Any, *series: Any, **look: Any) -> Mark:
        x = days(record, [len(record.observed) - 1 + row.ahead for row in record.forecast if row.model == model])
        heights: list[Any] = [[each[0], *each, each[-1]] for each in series]
        half = int(3.5 * record.unit.weeks)
        return Mark(kind, [x[0] - half, *x, x[-1] + half], *heights, **look)

    quoted = rows[0].model
    middles = [
        filled(
            quoted, "line", [row.expected for row in rows], colour=FORECAST, size=2, label="forecast", name="forecast"
        )
    ]
    for model in dict.fromkeys(row.model for row in record.forecast if row.model != quoted):
        line = filled(model, "line", [row.expected for row in record.forecast if row.model == model])
        middles.append(model_line(model, line.x, line.y, size=1.2))
    fan = [
        filled(
            quoted,
            "band",
            *np.transpose([central(row, share) for row in rows]),
            colour=FORECAST,
            opacity=opacity,
            label=f"its {share:.0%} range",
            name=f"{share:.0%} range",
        )
        for share, opacity in ((0.5, 0.3), (0.95, 0.17))
    ]
    return middles, fan


def transmission_chart(record: Record) -> Chart | None:
    paths = {model: fit.transmission for model, fit in record.fits.items() if fit.transmission}
    paths = {model: path for model, path in paths.items() if np.isfinite(path.R).any()}
    if not paths:
        return None
    quoted = record.lead if record.lead in paths else next(iter(paths))
    x, across, path = days(record, range(len(record.observed))), time_axis(record), paths[quoted]
    lines = [model_line(model, x, each.R, size=1.6) for model, each in paths.items()]
    for model, line in zip(paths, lines, strict=True):
        line.opacity = 0.35 if record.fits[model].misfits else 1
    colour = line_of(quoted)["color"]
    band = Mark(
        "band", x, path.R_low, path.R_high, colour, opacity=0.15, label=f"95% interval ({quoted})", name="95% interval"
    )
    # The first weeks of a model that starts unsettled, and a band that is wide at an end, may run off the scale.
    middle = [_all_but_the_ends(values) for values in (band.y, band.top, *(line.y for line in lines))]
    low, high = extent(path.R, [0.99, 1.01], *middle)
    high = min(high, _WIDEST * extent(path.R, [1])[1])
    low, high = max(low - 0.18 * (high - low), 0), high + 0.12 * (high - low)
    title = "R: infections by contact per recovery"
    if record.fits[quoted].misfits:
        title, band.opacity = "R is no finding here: the curve does not describe the counts", 0.07
    phases = _phases(record, quoted, low + 0.03 * (high - low))
    marks, shadings = [*lines, *phases, rule(across, 1), band], _shadings(record, named=False)
    return Chart(title, across, numbers(low, high, most=5), marks, shadings=shadings)


def _all_but_the_ends(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    return np.quantile(known, [0.03, 0.97]) if known.size else known


def _phases(record: Record, model: str, level: float) -> list[Mark]:
    marks = []
    for direction, label in (("rising", "a rise"), ("falling", "a fall")):
        own = [phase for phase in announced(record, model) if phase.direction == direction]
        if x := [week for phase in own for week in (phase.first_week, phase.last_week, math.nan)]:
            look: Any = {"colour": VERDICTS[direction], "size": 4, "opacity": 0.7, "label": label}
            marks.append(Mark("line", days(record, x), [level] * len(x), **look))
    return marks


def residuals_chart(record: Record, counts: Chart) -> Chart:
    """Freak weeks do not set the scale. An estimate is no count, and has no residual beside those that are."""
    x, observed = days(record, range(len(record.observed))), finite(record.observed)
    if record.nowcast and np.isfinite(observed[: record.nowcast.final]).any():
        observed = np.where(np.arange(observed.size) < record.nowcast.final, observed, np.nan)
    gaps = {model: observed - finite(fit.curve) for model, fit in record.fits.items()}
    sizes = np.abs(np.concatenate([gap[observed <= counts.y.high] for gap in gaps.values()]))
    reach = 1.12 * extent([1], sizes[sizes <= 2.5 * extent(_all_but_the_ends(sizes))[1]])[1]
    marks = [
        Mark("dots", x + index * record.unit.weeks / 2, gap, colour=line_of(model)["color"], size=0.75 * _dot(counts.x))
        for index, (model, gap) in enumerate(gaps.items())
    ]
    for sign in (1, -1):
        if (off := sign * gaps[record.lead] > reach).any():
            marks.append(Mark("above" if sign > 0 else "below", x[off], np.full(off.sum(), 0.9 * sign * reach), size=8))
    label = f"Each {record.unit.one} is drawn at its middle" if record.edges else "Week beginning"
    across, up = counts.x._replace(label=label), numbers(-reach, reach, most=5)
    title = f"Reported \N{MINUS SIGN} fitted, in cases a {record.unit.one}"
    return Chart(title, across, up, [*marks, rule(across, 0)], shadings=_shadings(record, named=False))
