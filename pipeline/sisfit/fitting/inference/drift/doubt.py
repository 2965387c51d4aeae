"""How far the true path may lie from the fitted one: draws of the smoother's error (Durbin and Koopman, 2002)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.effects import year_circle
from sisfit.fitting.inference.drift.path import Track
from sisfit.kalman import drift as kalman

_DRAWS = 400
_BLOCK = 128  # weeks


class Doubt(NamedTuple):
    """Errors on a log scale, with a row for each draw and a column for each week."""

    counts: Floats
    R: Floats


def doubt(track: Track, member: int) -> Doubt:
    """The draws are a way of integrating, so they are the same for any seed."""
    smoother, rng = track.smoothers[member], np.random.default_rng(0)
    linear, one = smoother.linear, track.problem.series[member]
    system, (slow, swing, chance, fade, chance_fade, echo) = linear.system, smoother.sizes.variances
    normal = _normal(-(-len(system) // _BLOCK))[:, :, : len(system)] * smoother.sizes.scale**0.5
    tau = np.sqrt(slow) * normal[0].cumsum(axis=1) + np.sqrt(swing) * _lasting(normal[1], fade)
    tau -= tau.mean(axis=1, keepdims=True)
    luck = _lasting(np.sqrt(chance * system[:, kalman.CHANCE]) * normal[2], chance_fade)
    noise = _lasting(normal[3] * np.sqrt(system[:, kalman.NOISE] * (1 - echo**2)), echo)

    covariance = track.covariance[np.ix_(linear.own, linear.own)]
    values = _correlated(rng, covariance)
    circle = year_circle(one.first_week, len(system)) / track.seasons[member].gain
    season = _correlated(rng, np.array(one.calendar.season_variance)) @ np.array([circle.real, circle.imag])
    tau += season - season.mean(axis=1, keepdims=True)

    shown = kalman.respond(tau + luck, system) + values @ linear.slopes
    found = smoother.parts(smoother.whiten(shown + noise))
    tau, luck = tau - found[:, 0] - found[:, 1], luck - found[:, 2]
    R = kalman.respond(tau + luck, linear.system_of_R) - luck + values @ linear.slopes_of_R
    return Doubt(kalman.respond(tau + luck, system) + values @ linear.slopes, R)


@lru_cache(maxsize=4)
def _normal(blocks: int) -> Floats:
    return np.random.default_rng(1).standard_normal((blocks * _BLOCK, 4, _DRAWS)).transpose(1, 2, 0).copy()


def _lasting(steps: Floats, share: float) -> Floats:
    """Each week keeps that share of the last, as it always has."""
    steps[:, 0] /= np.sqrt(1 - share**2)
    return kalman.respond(steps, np.tile([share, 1.0, share, 1.0], (steps.shape[1], 1)))


def _correlated(rng: np.random.Generator, covariance: Floats) -> Floats:
    sizes, axes = np.linalg.eigh(covariance)
    return rng.standard_normal((_DRAWS, sizes.size)) * np.sqrt(np.maximum(sizes, 0)) @ axes.T
