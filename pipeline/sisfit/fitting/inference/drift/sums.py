"""The standard errors of a few weighted sums of the log counts, with the variances known. No draws are needed."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import year_circle
from sisfit.fitting.effects.season import Season
from sisfit.fitting.inference.drift.mode import Mode
from sisfit.fitting.inference.drift.smoother import Smoother
from sisfit.fitting.statespace import kalman


def covariance_of_values(mode: Mode, member: int) -> Floats:
    own = mode.linears[member].own
    return np.linalg.inv(mode.curvature)[np.ix_(own, own)].astype(float)


def standard_errors(mode: Mode, member: int, weights: Floats, slopes: Floats) -> Floats:
    """`weights` has a row for each sum, by week. `slopes` are the log counts', in the series' smooth values.

    A sum's variance is its prior one, less what the counts explain, plus what the values and the season leave open.
    """
    smoother, linear = mode.smoothers[member], mode.linears[member]
    one, system = linear.unit.series, linear.system

    def seen(drives: Floats) -> Floats:
        return smoother.whiten(linear.as_observed(kalman.respond(drives, system)))

    on_drive = kalman.respond_backwards(weights, system)
    with_drive = _times_the_prior(on_drive, smoother)
    explained = seen(with_drive)
    variances = np.sum(on_drive * with_drive, axis=1) - np.sum(explained**2, axis=1)
    left_open = [(weights @ slopes.T - explained @ smoother.slopes.T, covariance_of_values(mode, member))]
    if isinstance(season := linear.unit.effects["season"], Season):
        circle = year_circle(one.first_week, one.weeks) / season.gain
        waves = np.array([circle.real - circle.real.mean(), circle.imag - circle.imag.mean()])
        left_open.append((on_drive @ waves.T - explained @ seen(waves).T, np.array(one.calendar.season_variance)))
    return np.sqrt(np.maximum(variances, 0) + sum(np.sum(rows @ own * rows, axis=1) for rows, own in left_open))


def _times_the_prior(rows: Floats, smoother: Smoother) -> Floats:
    """Each row times the covariance of the drive, in which slow + fast has a mean of 0."""
    (components, scale), chance = smoother.variances, smoother.linear.system[:, kalman.CHANCE]
    weeks, fast_ar = chance.size, components[kalman.FAST_AR]

    def times(rows: Floats, ar: float, steps: Floats) -> Floats:
        return kalman.accumulated(steps * kalman.accumulated(rows[:, ::-1], ar)[:, ::-1], ar)

    slow, fast = np.full((2, weeks), components[[kalman.SLOW, kalman.FAST]][:, None])
    slow[0], fast[0] = components[kalman.SLOW_START], fast[0] / (1 - fast_ar**2)
    with_mean = np.vstack([rows, np.full(weeks, 1 / weeks)])
    tau = times(with_mean, 1.0, slow) + times(with_mean, fast_ar, fast)
    given_the_mean = tau[:-1] - np.outer(tau[:-1].mean(axis=1), tau[-1] / tau[-1].mean())
    by_chance = times(rows, components[kalman.CHANCE_AR], components[kalman.CHANCE_FACTOR] * chance)
    return scale * (given_the_mean + by_chance)
