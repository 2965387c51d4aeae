"""How far the true path may lie from the fitted one: draws of the smoother's error (Durbin and Koopman, 2002)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import year_circle
from sisfit.fitting.effects.season import Season
from sisfit.fitting.inference.drift.mode import Mode
from sisfit.fitting.inference.drift.smoother import Smoother
from sisfit.fitting.inference.drift.variances import SAMPLED
from sisfit.fitting.statespace import kalman

_EACH = 20
_BLOCK = 128  # weeks


class Draws(NamedTuple):
    """Errors on a log scale, with a row for each draw. The columns are weeks, or the series' smooth values."""

    drive: Floats  # in the drift, the season and the chance together
    chance: Floats
    values: Floats
    counts: Floats  # net of the effects on reporting


def draw(mode: Mode, member: int) -> Draws:
    """Each likely set of variances has its share of the draws. They only integrate, so no seed changes them."""
    linear, rng = mode.linears[member], np.random.default_rng(0)
    normal, parts, done = _normal(-(-linear.path.size // _BLOCK))[:, :, : linear.path.size], [], 0
    for variances, share in mode.posteriors[member].sample:
        parts.append(_drawn(mode, member, Smoother(linear, variances), normal[:, done : done + share * _EACH], rng))
        done += share * _EACH
    drive, chance, values = map(np.concatenate, zip(*parts, strict=True))
    net = linear.slopes - linear.unit.on_reporting.slopes(linear.own_names)
    return Draws(drive, chance, values, kalman.respond(drive, linear.system) + values @ net)


def errors_of_R(mode: Mode, member: int, draws: Draws) -> Floats:
    """The epidemic's own chance moves the curve, but is no part of R."""
    linear = mode.linears[member]
    return kalman.respond(draws.drive, linear.system_of_R) - draws.chance + draws.values @ linear.slopes_of_R


def _drawn(mode: Mode, member: int, smoother: Smoother, normal: Floats, rng: np.random.Generator) -> tuple[Floats, ...]:
    linear, usual, (components, scale) = smoother.linear, mode.smoothers[member], smoother.variances
    system, one, draws = linear.system, linear.unit.series, normal.shape[1]
    slow, fast, by_chance = np.sqrt(scale * components[[kalman.SLOW, kalman.FAST, kalman.CHANCE_FACTOR]])
    fast_ar, chance_ar, noise_ar = components[[kalman.FAST_AR, kalman.CHANCE_AR, kalman.NOISE_AR]]
    tau = slow * normal[0].cumsum(axis=1) + _stationary(fast * normal[1], fast_ar)
    chance = _stationary(by_chance * np.sqrt(system[:, kalman.CHANCE]) * normal[2], chance_ar)
    noise = _stationary(np.sqrt(scale * (1 - noise_ar**2) * system[:, kalman.NOISE]) * normal[3], noise_ar)

    own, curvature, (here, there) = np.ix_(linear.own, linear.own), mode.curvature.copy(), (smoother, usual)
    curvature[own] += here.telling_slopes @ here.telling_slopes.T - there.telling_slopes @ there.telling_slopes.T
    covariance = np.linalg.inv(curvature)[own].astype(float)
    step = covariance @ (here.telling_slopes @ here.innovations - there.telling_slopes @ there.innovations)
    values = step + _correlated(rng, covariance, draws)
    if isinstance(season := linear.unit.effects["season"], Season):
        circle = year_circle(one.first_week, one.weeks) / season.gain
        tau += _correlated(rng, np.array(one.calendar.season_variance), draws) @ np.array([circle.real, circle.imag])
    drive = tau - tau.mean(axis=1, keepdims=True) + chance

    # What these variances make of the real counts, less what they make of the drawn ones, and less the fitted path.
    shown = linear.as_observed(kalman.respond(drive, system) + values @ linear.slopes + noise)
    if linear.observed.errors.any():
        shown += np.sqrt(scale * system[:, kalman.ERROR]) * rng.standard_normal(shown.shape)
    found = smoother.parts(smoother.innovations - smoother.whiten(shown))
    fitted = mode.parts[member]
    return drive + found.sum(axis=1) - fitted.sum(axis=0), chance + found[:, 2] - fitted[2], values


@lru_cache(maxsize=4)
def _normal(blocks: int) -> Floats:
    return np.random.default_rng(1).standard_normal((blocks * _BLOCK, 4, _EACH * SAMPLED)).transpose(1, 2, 0).copy()


def _stationary(steps: Floats, ar: float) -> Floats:
    """An AR(1) term that has always been going."""
    steps[:, 0] /= np.sqrt(1 - ar**2)
    return kalman.accumulated(steps, ar) if ar and steps[0, 0] else steps


def _correlated(rng: np.random.Generator, covariance: Floats, draws: int) -> Floats:
    sizes, axes = np.linalg.eigh(covariance)
    return rng.standard_normal((draws, sizes.size)) * np.sqrt(np.maximum(sizes, 0)) @ axes.T
