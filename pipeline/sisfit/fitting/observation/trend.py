"""What the counts did: the slope of the logarithm of their level, with the calendar taken out.

The level's own wandering is part of what happened, so only reporting noise, and doubt about the season, widen the
interval.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from sisfit.fitting.calendar.effects import year_circle
from sisfit.fitting.results.records import Estimate
from sisfit.fitting.series import Series


def trend(series: Series) -> Estimate:
    """Per week, with a 95% interval."""
    level = series.level
    centred = level.seen - level.seen.mean()
    influence = centred / (centred @ centred)
    slope = float(influence @ level.logs)

    tilt = influence @ year_circle(series.first_week, series.counts.size)[level.seen]
    by_season = np.array([tilt.real, tilt.imag])
    seasonal = by_season @ np.array(series.calendar.season_variance) @ by_season
    errors = np.sqrt(level.dispersions * (influence**2 @ (1 / level.mean)) + seasonal)

    freedom = level.seen.size - 2
    ends = stdtrit(freedom, 0.975) * errors
    reach = brentq(lambda half: level.weights @ stdtr(freedom, half / errors) - 0.975, ends.min() / 2, 2 * ends.max())
    return Estimate(slope, slope - reach, slope + reach)
