"""Whether the epidemic itself could have made a run of low or high counts."""

import math
from collections.abc import Sequence

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.accidents.decoding import POISSON, roots_of
from sisfit.fitting.accidents.ledger import Accident, Ledger

_AROUND = 14  # spans on either side, or the run's own number if that is more
_NARROWEST = 0.3  # a wave's half-width, in infectious periods
_TALLEST = 3.0  # the logarithm of a wave's factor on counts, over its half-width in infectious periods
_LARGEST_PULSE = math.log(1.6)  # a change in tau that starts and ends at once
_RESTORING = np.array([0.1, 0.5])  # how fast prevalence returns after tau has, over gamma
# By how much an accident must fit better, in chi-squared: twice the logarithm of the odds against it beforehand.
# Outbreaks are commoner than their mirror images, and than an excess of reports that lasts and is never taken back.
_FOR_AN_OUTAGE, _FOR_A_SPIKE, _FOR_A_PLATEAU, _IF_SUSPECT, _IF_ANSWERED = -2.0, 1.0, 5.0, 0.0, -60.0
_USUAL_WEEKS, _FOR_A_WEEK_MORE = 8, 0.5
# Offices close their books at New Year. Most real plateaus begin or end this many weeks from it, and few outbreaks do.
_AT_NEW_YEAR = 1.5


def is_accident(run: Accident, found: list[Accident], ledger: Ledger, gamma: float, new_years: Sequence[float]) -> bool:
    """Whether the office is likelier to have made it. `new_years` are on the scale of the ledger's times."""
    is_excess = run.observed > run.expected
    is_plateau = is_excess and run.is_long and not run.pooled
    if ledger.is_answered(run, found):
        return not is_plateau or _lead(run, ledger, gamma) > _IF_ANSWERED
    if run.observed < run.expected / 20 and ledger.sound[0] < run.first and not run.ongoing:
        return True
    needed = _FOR_A_SPIKE if is_excess else _FOR_AN_OUTAGE
    if is_plateau:
        start, end = ledger.edges(run)
        at_new_year = any(abs(edge - day) <= _AT_NEW_YEAR for edge in (start, end) for day in new_years)
        needed = _IF_SUSPECT if at_new_year or run.kind == "retraction" else _FOR_A_PLATEAU
        needed += _FOR_A_WEEK_MORE * max(end - start - _USUAL_WEEKS, 0)
    return _lead(run, ledger, gamma) > needed


def _lead(run: Accident, ledger: Ledger, gamma: float) -> float:
    inside = run.first + np.flatnonzero(~np.isnan(ledger.counts[run.first : run.last + 1]))
    spans = np.union1d(ledger.sound, inside)
    exposure, (first, last) = ledger.exposure[spans], np.searchsorted(spans, inside[[0, -1]])
    roots, noise = roots_of(ledger.counts[spans], exposure), POISSON * ledger.dispersion[spans] / exposure
    return _lead_of_a_plateau(roots, noise, ledger.times[spans], first, last, gamma)


def _lead_of_a_plateau(roots: Floats, noise: Floats, times: Floats, first: int, last: int, gamma: float) -> float:
    """By how much one from `first` to `last`, on a sloping line, fits better than any wave or change in tau does."""
    around = max(_AROUND, last - first)
    window = slice(max(first - around, 0), last + 1 + around)
    start, end, is_open = times[first], times[last], first == 0 or last == roots.size - 1
    roots, times, weights = roots[window], times[window], noise[window] ** -0.5
    plateau = (times >= start) & (times <= end)
    # Each family of shapes comes with the logarithm of the largest factor that it may have.
    families = [(plateau[None], np.array([np.inf])), _waves(times, start, end, gamma)]
    if not is_open and last - first >= 2:
        families += [_pulses(times, start, end, gamma), (np.array([times >= start, times > end]), np.full(2, np.inf))]
    shapes, largest = (np.concatenate(part) for part in zip(*families, strict=True))
    rows = np.vstack([roots, shapes]) * weights
    line, _ = np.linalg.qr(np.array([weights, weights * (times - start)])[: 1 if is_open else 2].T)
    rows -= rows @ line @ line.T
    shared, squares = rows[1:] @ rows[0], np.maximum(np.sum(rows[1:] ** 2, axis=1), 1e-9)
    level, largest = roots[~plateau].mean(), np.minimum(largest, 40)
    sizes = np.clip(shared / squares, level * np.expm1(-largest / 2), level * np.expm1(largest / 2))
    explained = sizes * (2 * shared - sizes * squares)
    scale = max((rows[0] @ rows[0] - explained.max()) / times.size, 1)
    return float((explained[0] - explained[1:].max()) / scale)


def _waves(times: Floats, start: float, end: float, gamma: float) -> tuple[Floats, Floats]:
    """Bells whose two sides have their own widths. One with an endless side is a gradual change that lasts."""
    widths, peaks = (
        np.append(max(_NARROWEST / gamma, 1.0) * 1.7 ** np.arange(5), np.inf),
        np.linspace(start - 2, end + 2, 9),
    )
    since = times - peaks[:, None, None]
    sides = np.exp(-((since / widths[:, None]) ** 2) / 2)
    bells = np.where(since[:, None] < 0, sides[:, :, None], sides[:, None]).reshape(-1, times.size)
    return bells, np.tile(_TALLEST * gamma * np.minimum.outer(widths, widths).ravel(), peaks.size)


def _pulses(times: Floats, start: float, end: float, gamma: float) -> tuple[Floats, Floats]:
    """New infections follow tau at once, and prevalence, which moves them further, is slow to build and to fade."""
    rates = gamma * _RESTORING[:, None, None]
    starts, ends = np.array([[start, end], [start - 2, end], [start - 4, end], [start, (start + end) / 2]]).T[..., None]
    lasted, over = np.clip(times - starts, 0, ends + 1 - starts), np.maximum(times - ends - 1, 0)
    prevalence = -np.expm1(-rates * lasted) * np.exp(-rates * over) * (gamma / rates - 1)
    shapes = (((times >= starts) & (times <= ends)) + prevalence).reshape(-1, times.size)
    heights = np.maximum(shapes.max(axis=1), 1)
    return shapes / heights[:, None], _LARGEST_PULSE * heights
