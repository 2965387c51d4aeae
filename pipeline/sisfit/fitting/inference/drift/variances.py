"""How much drift the counts call for: its variance components."""

from collections import Counter
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Flags, Floats, Integers
from sisfit.fitting.inference.drift.linear import Linear, ar_coefficients
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.components import restricted

# Standard deviations of a week's step: in the growth per week, and in the logarithm of the level.
_SLOW_STEPS = np.array([0, *np.geomspace(1e-4, 0.03, 6)])
_FAST_STEPS = np.array([0, *np.geomspace(0.005, 0.32, 7)])
_POWERS = kalman.components_of(1, slow=1, fast=1, chance=1, damping=0)[0] + 1  # these three are averaged as their roots
_FREE_START = 1.0  # the variance of the first slow value, which the mean then pins down
_RULED_OUT, _UNLIKELY = 1e-5, 1e-3  # beside the likeliest row
_SURPRISING = 0.05  # the weight of rows that were unlikely
VAGUE = 0.01  # the precision of a smooth value along its scale, before any count is seen
SAMPLED = 20


class _Belief(NamedTuple):
    steady: float  # the probability of no drift
    correlations: tuple[tuple[float, float], ...]  # of the noise from week to week, with their probabilities
    slow_steps: tuple[float, ...] = tuple(_SLOW_STEPS)
    thinning: float = 1.0  # the odds of each slow step against the next smaller


# A fit is asked whether tau changed, and must show a dip that lasts. A forecast need not tell either from noise.
_FOR_A_FIT = _Belief(0.5, ((-0.3, 0.15), (0.0, 0.8), (0.3, 0.045), (0.6, 0.005)))
_FOR_A_FORECAST = _Belief(0.02, ((-0.3, 0.15), (0.0, 0.35), (0.3, 0.2), (0.6, 0.2), (0.8, 0.1)))
# Once accidents are out, real counts mostly drift, and seldom by large slow steps. Belief in those would stand in for
# an event, and make drift as a whole too unlikely to show a modest change. Forecasts keep it: without it they gain
# little on two backtests, and lose more on the third.
_FOR_A_NET_FIT = _FOR_A_FIT._replace(steady=1 / 3, thinning=0.5)
# If tau could be all but steady apart from an event, the event would be credited with any bend near its date.
_FOR_AN_EVENT = _Belief(0, _FOR_A_FORECAST.correlations, tuple(_SLOW_STEPS[2:]), thinning=0.2)


class Variances(NamedTuple):
    components: Floats  # as the filter takes them
    scale: float  # multiplies every variance, that of the noise too


class Posterior(NamedTuple):
    """Over a grid of variance components."""

    mean: Variances
    sample: list[tuple[Variances, int]]  # with how many of SAMPLED each stands for; a forecast makes do with the mean
    changed: float  # the probability that tau drifts at all
    log_likelihood: float
    weights: Floats  # by row of the grid


def weigh_roughly(linear: Linear) -> Posterior:
    """On a few rows of the grid, for a first step from a curve that is still far from the counts."""
    roots, _ = _grid_for(linear)
    few = (roots[:, kalman.NOISE_AR] == 0) & (roots[:, kalman.CHANCE_FACTOR] == 1)
    return _weigh(linear, _rows(linear), np.flatnonzero(few))


def weigh(linear: Linear, before: Posterior | None = None) -> Posterior:
    return weigh_rows(linear, _rows(linear), before)


def weigh_rows(linear: Linear, rows: Floats, before: Posterior | None = None) -> Posterior:
    """The last of the `rows` is what drift has to account for, and the others are the slopes.

    Variances that were all but ruled out `before` are tried again only if the weight has moved towards them.
    """
    if before is not None:
        share = before.weights / before.weights.max()
        found = _weigh(linear, rows, np.flatnonzero(share > _RULED_OUT))
        if found.weights[share < _UNLIKELY].sum() < _SURPRISING:
            return found
    return _weigh(linear, rows, np.arange(len(_grid_for(linear)[0])))


def chance_of_change(linear: Linear, found: Posterior) -> float:
    """Apart from any events. Their factors are fitted as if tau surely drifts, so that is weighed afresh."""
    if _belief(linear) is not _FOR_AN_EVENT:
        return found.changed
    belief = _for_a_fit(linear)
    return _weigh(linear, _rows(linear), np.arange(len(_grid_for(linear, belief)[0])), belief).changed


def _rows(linear: Linear) -> Floats:
    return np.vstack([linear.as_observed(linear.slopes), linear.unexplained])


def _weigh(linear: Linear, rows: Floats, tried: Integers, belief: _Belief | None = None) -> Posterior:
    one, (roots, prior) = linear.unit.series, _grid_for(linear, belief)
    roots, grid, left = roots[tried], roots[tried] ** _POWERS, max(one.observed.size - len(linear.slopes), 1)
    found = restricted(rows, linear.system, grid, left, least=1 / linear.level.dispersion, precision=VAGUE)
    weights, log_likelihood = found.posterior(prior[tried])
    mean = Variances((weights @ roots) ** _POWERS, float(weights @ found.scales))
    sample = [(mean, SAMPLED)]
    if not one.looks_ahead:
        picked = np.searchsorted(weights.cumsum(), (np.arange(SAMPLED) + 0.5) / SAMPLED).tolist()
        sample = [(Variances(grid[row], found.scales[row]), times) for row, times in Counter(picked).items()]
    changed = float(weights[_drifting(roots)].sum())
    return Posterior(mean, sample, changed, log_likelihood, np.bincount(tried, weights, prior.size).astype(float))


def _belief(linear: Linear) -> _Belief:
    if linear.unit.series.looks_ahead:
        return _FOR_A_FORECAST
    return _FOR_AN_EVENT if linear.unit.on_tau.fitted or linear.unit.on_reporting.fitted else _for_a_fit(linear)


def _for_a_fit(linear: Linear) -> _Belief:
    return _FOR_A_NET_FIT if linear.unit.settings.nets_accidents else _FOR_A_FIT


def _grid_for(linear: Linear, belief: _Belief | None = None) -> tuple[Floats, Floats]:
    return _grid(linear.values.gamma, linear.unit.settings.observe, belief or _belief(linear))


def _drifting(grid: Floats) -> Flags:
    return grid[:, kalman.SLOW] + grid[:, kalman.FAST] > 0


@lru_cache(maxsize=16)
def _grid(gamma: float, observe: str, belief: _Belief) -> tuple[Floats, Floats]:
    """Rows of components, with standard deviations for variances, and their prior."""
    (fast_ar, chance_ar), (correlations, chances) = ar_coefficients(gamma, observe), np.transpose(belief.correlations)
    axes = np.divide(belief.slow_steps, gamma), _FAST_STEPS * (1 - fast_ar) / gamma, [0.0, 1.0], correlations
    varied = dict(zip(("slow", "fast", "chance", "noise_ar"), np.transpose(list(product(*axes))), strict=True))
    roots = kalman.components_of(
        varied["slow"].size, **varied, slow_start=_FREE_START, fast_ar=fast_ar, chance_ar=chance_ar
    )
    drifting = _drifting(roots)
    odds = belief.thinning ** np.searchsorted(axes[0], varied["slow"]) * drifting
    prior = np.where(drifting, (1 - belief.steady) * odds / odds.sum(), belief.steady / max(int(np.sum(~drifting)), 1))
    return roots, prior * np.resize(chances, prior.size)
