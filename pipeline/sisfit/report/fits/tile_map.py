"""Every place at once, each a tile with a small curve. States lie roughly where they do on a map."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.results.records import Record
from sisfit.report.charts.chart import extent, finite
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.course import turn
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.weekly import ceiling, central, quoted_forecast
from sisfit.surveillance.places import STATES

_GRID = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC DC .. ..
.. .. .. OK LA MS AL GA .. .. ..
HI .. .. TX .. .. .. .. FL .. ..
"""
_FEWEST_STATES = 12  # fewer would be lost on a map, and get larger tiles in a plain grid
_WEEKS_TO_SMOOTH = 60  # from here on, holidays' dips would blot a tile's curve
_HEADROOM = 1.25
LEAST_FORECAST_SHARE = 0.12  # of a tile's width
ARROWS = {"rising": "\N{BLACK UP-POINTING TRIANGLE}", "falling": "\N{BLACK DOWN-POINTING TRIANGLE}"}


class MapCell(NamedTuple):
    name: str
    code: str
    row: int
    column: int


class Tile(NamedTuple):
    """Its curves are rows of (x, y) in the unit square, on a scale from zero."""

    verdict: str
    change: str
    counts: Floats
    fit: Floats
    forecast: Floats
    fan: Floats  # the outline of the forecast's 95% range
    accident: Floats  # the outline of the weeks of its own accidents
    shared: Floats  # and of shocks that most places share
    misfit: bool
    window: int  # the weeks that each point of the fit is a mean of
    stretched: bool  # whether the forecast's weeks are drawn wider than the others


def map_cells(places: Iterable[str]) -> list[MapCell]:
    """A cell for every state, counted from 1; none if too few of the places are states."""
    if len(set(places) & set(STATES.values())) < _FEWEST_STATES:
        return []
    return [
        MapCell(STATES[code], code, row, column)
        for row, line in enumerate(_GRID.strip().splitlines(), start=1)
        for column, code in enumerate(line.split(), start=1)
        if code in STATES
    ]


def tile_of(record: Record, pace: Pace) -> Tile:
    counts, rows = finite(record.observed), quoted_forecast(record)
    fit = record.fits.get(record.lead)
    window = 1 if record.edges else 2 * (counts.size // _WEEKS_TO_SMOOTH) + 1
    curve = _running_mean(finite(fit.curve), window) if fit else np.full_like(counts, np.nan)
    share = len(rows) / max(counts.size + len(rows), 1)
    past = 1 - max(share, LEAST_FORECAST_SHARE * bool(rows))
    x = past * (np.arange(counts.size) + 0.5) / counts.size
    ahead = np.linspace(past, 1, len(rows) + 1)[: 2 * len(rows)]
    low, expected, high = (
        finite([(row.expected, *central(row, 0.95)) for row in rows[:1] + rows]).reshape(-1, 3).T[[1, 0, 2]]
    )
    top = min(ceiling(counts, [curve, expected], [high]), _HEADROOM * extent([1], curve, expected, _usual(counts))[1])

    def points(x: Floats, y: Floats) -> Floats:
        return np.column_stack([x, np.clip(y / top, 0, 1)])[~np.isnan(y)]

    def shaded(shared: bool) -> Floats:
        ends = [(one.first_week, one.last_week + 1) for one in record.accidents if (one.kind == "shared") == shared]
        return np.column_stack([past * np.repeat(ends, 2) / counts.size, np.tile([0, 1, 1, 0], len(ends))])

    return Tile(
        verdict=verdict(record),
        change=_change(record, pace),
        counts=points(x, counts),
        fit=points(x, curve),
        forecast=points(ahead, expected),
        fan=points(np.r_[ahead, ahead[::-1]], np.r_[low, high[::-1]]),
        accident=shaded(False),
        shared=shaded(True),
        misfit=bool(fit and fit.misfits),
        window=window,
        stretched=0 < share < LEAST_FORECAST_SHARE,
    )


def _change(record: Record, pace: Pace) -> str:
    if verdict(record) == "none":
        return ""
    if course := turn(record):
        return "dip" if course.middle < course.first else "peak"
    return pace.change(record.trend.value)


def _usual(counts: Floats) -> Floats:
    """All but the highest twentieth."""
    seen = np.sort(counts[~np.isnan(counts)])
    return seen[: seen.size - seen.size // 20]


def _running_mean(curve: Floats, window: int) -> Floats:
    known, box = ~np.isnan(curve), np.ones(window)
    sums, weeks = np.convolve(np.nan_to_num(curve), box, "same"), np.convolve(known, box, "same")
    return np.where(known, sums / np.maximum(weeks, 1), np.nan)


def svg_path(points: Floats, dots: bool = False) -> str:
    """In a box of 1000 by 500 whole units, each point relative to the last, which keeps the page small."""
    pixels = np.rint(points * (1000, -500) + (0, 500)).astype(int)
    steps = [f"{x} {y}" for x, y in np.diff(pixels, axis=0, prepend=0).tolist()]
    return "".join(f"m{step}h0" for step in steps) if dots else "m" * bool(steps) + " ".join(steps)
