"""How far the true path may lie from the fitted one: draws of the smoother's error (Durbin and Koopman, 2002)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.effects import year_circle
from sisfit.fitting.inference.drift.path import Smoother, Track
from sisfit.fitting.inference.drift.sizes import SAMPLED
from sisfit.kalman import drift as kalman

_DRAWS = 20 * SAMPLED
_BLOCK = 128  # weeks


class Doubt(NamedTuple):
    """Errors on a log scale, with a row for each draw. The columns are weeks, or the series' smooth values."""

    counts: Floats
    R: Floats
    values: Floats


def doubt(track: Track, member: int) -> Doubt:
    """Each likely size of drift has its share of the draws. They only integrate, so they are the same for any seed."""
    linear, sample, rng = track.linears[member], track.sizes[member].sample, np.random.default_rng(0)
    normal = _normal(-(-linear.path.size // _BLOCK))[:, :, : linear.path.size]
    shares = zip(sample, np.split(normal, len(sample), axis=1), strict=True)
    parts = [_at_one_size(track, member, Smoother(linear, size), own, rng) for size, own in shares]
    return Doubt(*map(np.concatenate, zip(*parts, strict=True)))


def _at_one_size(track: Track, member: int, smoother: Smoother, normal: Floats, rng: np.random.Generator) -> Doubt:
    linear, one, usual = smoother.linear, track.problem.series[member], track.smoothers[member]
    system, (slow, swing, chance, fade, chance_fade, echo) = linear.system, smoother.size.variances
    normal, draws = normal * smoother.size.scale**0.5, normal.shape[1]
    tau = np.sqrt(slow) * normal[0].cumsum(axis=1) + np.sqrt(swing) * _lasting(normal[1], fade)
    luck = _lasting(np.sqrt(chance * system[:, kalman.CHANCE]) * normal[2], chance_fade)
    noise = _lasting(normal[3] * np.sqrt(system[:, kalman.NOISE] * (1 - echo**2)), echo)

    own, curvature = np.ix_(linear.own, linear.own), track.curvature.copy()
    curvature[own] += smoother.slopes @ smoother.slopes.T - usual.slopes @ usual.slopes.T
    covariance = np.linalg.inv(curvature)[own].astype(float)
    step = covariance @ (smoother.slopes @ smoother.surprises - usual.slopes @ usual.surprises)
    values = step + _correlated(rng, covariance, draws)
    circle = year_circle(one.first_week, len(system)) / track.seasons[member].gain
    tau += _correlated(rng, np.array(one.calendar.season_variance), draws) @ np.array([circle.real, circle.imag])
    tau -= tau.mean(axis=1, keepdims=True)

    # What this size makes of the real counts, less what it makes of the drawn ones, and less the fitted path.
    shown = kalman.respond(tau + luck, system) + values @ linear.slopes
    found = smoother.parts(smoother.surprises - smoother.whiten(shown + noise)) - track.parts[member]
    tau, luck = tau + found[:, 0] + found[:, 1], luck + found[:, 2]
    R = kalman.respond(tau + luck, linear.system_of_R) - luck + values @ linear.slopes_of_R
    return Doubt(kalman.respond(tau + luck, system) + values @ linear.slopes, R, values)


@lru_cache(maxsize=4)
def _normal(blocks: int) -> Floats:
    return np.random.default_rng(1).standard_normal((blocks * _BLOCK, 4, _DRAWS)).transpose(1, 2, 0).copy()


def _lasting(steps: Floats, share: float) -> Floats:
    """Each week keeps that share of the last, as it always has."""
    steps[:, 0] /= np.sqrt(1 - share**2)
    return kalman.respond(steps, np.tile([share, 1.0, share, 1.0], (steps.shape[1], 1)))


def _correlated(rng: np.random.Generator, covariance: Floats, draws: int) -> Floats:
    sizes, axes = np.linalg.eigh(covariance)
    return rng.standard_normal((draws, sizes.size)) * np.sqrt(np.maximum(sizes, 0)) @ axes.T
