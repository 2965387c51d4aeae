"""How much drift the counts call for."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.inference.drift.linear import Linear, fades
from sisfit.kalman import drift as kalman

# Standard deviations of a week's step: in the growth per week, and in the logarithm of the level.
_SLOW_STEPS = np.array([0, *np.geomspace(1e-4, 0.03, 6)])
_SWING_STEPS = np.array([0, *np.geomspace(0.005, 0.32, 7)])
_POWERS = np.array([2, 2, 2, 1, 1, 1])  # from standard deviations to the filter's sizes
_RULED_OUT = 1e-5
VAGUE = 0.01  # the precision of a smooth value along its scale, before any count is seen
SAMPLED = 20


class Prior(NamedTuple):
    steady: float  # the probability of no drift
    echoes: dict[float, float]  # the noise's correlation from week to week, with its probability


# A fit is asked whether tau changed, and must show a dip that lasts. A forecast need not tell either from noise.
_FOR_A_FIT = Prior(0.5, {-0.3: 0.15, 0.0: 0.8, 0.3: 0.045, 0.6: 0.005})
_FOR_A_FORECAST = Prior(0.02, {-0.3: 0.15, 0.0: 0.35, 0.3: 0.2, 0.6: 0.2, 0.8: 0.1})


class Size(NamedTuple):
    variances: Floats  # as the filter takes them
    scale: float  # multiplies every variance, that of the noise too


class Sizes(NamedTuple):
    """A grid of sizes, weighed by likelihood."""

    mean: Size
    sample: list[Size]  # equally likely; a forecast makes do with the mean
    changed: float  # the probability that tau drifts at all
    log_likelihood: float
    likely: Integers  # the rows of the grid that are worth trying again


def weigh(linear: Linear, before: Sizes | None = None) -> Sizes:
    """By restricted likelihood. Sizes that were all but ruled out `before` are not tried again."""
    settings, rows = linear.problem.settings, np.vstack([linear.slopes, linear.unexplained])
    one = linear.problem.series[linear.member]
    steps, prior = _grid(settings.gamma, settings.observe, one.looks_ahead)
    tried = np.arange(prior.size) if before is None else before.likely
    steps, prior = steps[tried], prior[tried]
    grid, steady = steps**_POWERS, ~steps[:, :2].any(axis=1)
    products, log_volumes = kalman.likelihood_parts(rows, linear.system, grid)
    curvature = products[:, :-1, :-1] + VAGUE * np.eye(len(linear.slopes))
    explained = np.linalg.solve(curvature, products[:, :-1, -1:])[..., 0]
    leftover = np.maximum(products[:, -1, -1] - np.sum(explained * products[:, -1, :-1], axis=1), 0)
    freedom = max(one.seen.size - len(linear.slopes), 1)
    scales = np.maximum(leftover / freedom, linear.observed.least)
    logs = -(log_volumes + np.linalg.slogdet(curvature)[1] + freedom * np.log(scales) + leftover / scales) / 2
    weights = prior * np.exp(logs - logs.max())
    log_likelihood = float(logs.max() + math.log(weights.sum()))
    weights /= weights.sum()
    own = Size((weights @ steps) ** _POWERS, float(weights @ scales))
    picked = np.searchsorted(weights.cumsum(), (np.arange(SAMPLED) + 0.5) / SAMPLED)
    sample = [own] if one.looks_ahead else [Size(grid[row], scales[row]) for row in picked]
    likely = tried[weights > _RULED_OUT * weights.max()]
    return Sizes(own, sample, float(weights[~steady].sum()), log_likelihood, likely)


@lru_cache(maxsize=16)
def _grid(gamma: float, observe: str, forecasting: bool) -> tuple[Floats, Floats]:
    """Rows of sizes, as standard deviations, and their prior."""
    (fade, chance_fade), (no_drift, echoes) = fades(gamma, observe), _FOR_A_FORECAST if forecasting else _FOR_A_FIT
    axes = _SLOW_STEPS / gamma, _SWING_STEPS * (1 - fade) / gamma, [0.0, 1.0], [fade], [chance_fade], list(echoes)
    steps = np.array(list(product(*axes)))
    steady = ~steps[:, :2].any(axis=1)
    prior = np.where(steady, no_drift / steady.sum(), (1 - no_drift) / np.sum(~steady))
    return steps, prior * np.resize(list(echoes.values()), prior.size)
