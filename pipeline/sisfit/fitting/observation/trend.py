"""What the counts did: the slope of the logarithm of their level, with the calendar taken out.

The level's own wandering is part of what happened, so only reporting noise, and the errors of the season, of estimated
counts and of events, widen the interval.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import year_circle
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.records import Estimate
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.components import Restricted, restricted
from sisfit.fitting.statespace.level import Level

# Accounts of the counts round their line: noise that lasts, with these correlations from one count to the next; or
# fresh noise round a level that is straight, wanders, or bends as an outbreak's does. Variances are over the noise's.
_LASTING, _WALKS, _BENDS = np.array([0.5, 0.7]), np.geomspace(0.001, 30, 6), np.geomspace(0.01, 100, 5)
_ACCOUNTS = np.vstack(
    [
        kalman.components_of(_LASTING.size, noise_ar=_LASTING),
        kalman.components_of(1 + _WALKS.size, chance=[0, *_WALKS]),
        kalman.components_of(_BENDS.size, chance=_BENDS, chance_ar=0.8),
    ]
)
_PRIOR = np.repeat([0.1, 0.02, 0.3, 0.05, 0.02], [1, 1, 1, _WALKS.size, _BENDS.size])
_DIFFUSE = 1e8


def trend(series: Series, uncertain: Sequence[Floats] = ()) -> Estimate:
    """Per week, with a 95% interval. Each of `uncertain` is what one standard error does to the weeks' logarithms."""
    level, spans = series.level, series.spans
    centred = (level.times - np.average(level.times, weights=spans.lengths)) * spans.lengths
    influence = centred / (centred @ level.times)
    slope = float(influence @ level.logs)

    tilt = influence @ spans.mean(year_circle(series.first_week, series.weeks))
    by_season = np.array([tilt.real, tilt.imag])
    known = by_season @ np.array(series.calendar.season_variance) @ by_season
    known += influence**2 @ (series.own_errors / level.mean**2)
    if series.loadings is not None:
        uncertain = [*uncertain, *series.periods.spread(series.loadings.T)]
    known += sum((spans.mean(each) @ influence) ** 2 for each in uncertain)
    variances, weights = _by_noise(level, influence / np.sqrt(level.mean))
    errors = np.sqrt(variances + known)

    left = level.times.size - 2
    ends = stdtrit(left, 0.975) * errors
    half_width = brentq(lambda half: weights @ stdtr(left, half / errors) - 0.975, ends.min() / 2, 2 * ends.max())
    return Estimate(slope, slope - half_width, slope + half_width)


def _by_noise(level: Level, pulls: Floats) -> tuple[Floats, Floats]:
    """The slope's variance under each account of the noise, and their probabilities. Poisson's part never lasts."""
    ways = [_weighed(level, way) for way in (slice(None), slice(None, None, -1))]
    found = Restricted(*(np.add(*pair) / 2 for pair in zip(*ways, strict=True)))
    lasts, scales = found.posterior(_PRIOR)[0][: _LASTING.size], found.scales[: _LASTING.size]
    fresh = pulls @ pulls
    correlated = np.array([2 * kalman.accumulated(pulls[None], each)[0] @ pulls - fresh for each in _LASTING])
    variances = np.append(level.dispersions * fresh, fresh + (scales - 1) * correlated)
    return variances, np.append(level.weights * (1 - lasts.sum()), lasts)


def _weighed(level: Level, way: slice) -> Restricted:
    times, logs, noise = level.times[way], level.logs[way], 1 / level.mean[way]
    gaps, grid = np.append(np.abs(np.diff(times)), 1), _ACCOUNTS.copy()
    grid[:, kalman.START] = _DIFFUSE * noise[0]
    system = kalman.system_of(times.size, noise=noise, push=gaps, chance=noise / gaps)
    return restricted(np.array([times - times[0], logs - logs[0]]), system, grid, times.size - 2)
