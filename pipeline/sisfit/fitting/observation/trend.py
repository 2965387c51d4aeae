"""What the counts did: the slope of the logarithm of their level, with the calendar taken out.

The level's own wandering is part of what happened, so only reporting noise, and the errors of the season and of
estimated counts, widen the interval.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from sisfit.fitting.calendar.dates import year_circle
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.records import Estimate


def trend(series: Series) -> Estimate:
    """Per week, with a 95% interval."""
    level, spans = series.level, series.spans
    centred = (level.times - np.average(level.times, weights=spans.lengths)) * spans.lengths
    influence = centred / (centred @ level.times)
    slope = float(influence @ level.logs)

    tilt = influence @ spans.mean(year_circle(series.first_week, series.weeks))
    by_season = np.array([tilt.real, tilt.imag])
    known = by_season @ np.array(series.calendar.season_variance) @ by_season
    known += influence**2 @ (series.own_errors / level.mean**2)
    if series.loadings is not None:
        known += np.sum((spans.mean(series.periods.spread(series.loadings.T)) @ influence) ** 2)
    errors = np.sqrt(level.dispersions * (influence**2 @ (1 / level.mean)) + known)

    left = level.times.size - 2
    ends = stdtrit(left, 0.975) * errors
    half_width = brentq(lambda half: level.weights @ stdtr(left, half / errors) - 0.975, ends.min() / 2, 2 * ends.max())
    return Estimate(slope, slope - half_width, slope + half_width)
