"""A random walk with an unknown start, seen through noise in the given weeks. `walk` is the variance of its step."""

import math

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel


@kernel
def whiten(rows: Floats, weeks: Integers, noise: Floats, walk: float) -> tuple[Floats, float]:
    """The rows' standardised surprises, and the sum of the logarithms of their variances."""
    out, state = np.zeros(rows.shape), rows[:, 0].copy()
    spread, log_volume = noise[0], 0.0
    for index in range(1, weeks.size):
        spread += walk * (weeks[index] - weeks[index - 1])
        variance = spread + noise[index]
        gain, scale = spread / variance, 1 / math.sqrt(variance)
        for row in range(state.size):
            surprise = rows[row, index] - state[row]
            out[row, index] = surprise * scale
            state[row] += gain * surprise
        spread *= 1 - gain
        log_volume += math.log(variance)
    return out, log_volume


@kernel
def weigh(rows: Floats, weeks: Integers, noise: Floats, walks: Floats, prior: Floats) -> tuple[Floats, Floats, Floats]:
    """For each walk: the slope of the first row on the second, the variances' factor (1 or more), the probability."""
    slopes, dispersions, weights = np.empty(walks.size), np.empty(walks.size), np.empty(walks.size)
    freedom = weeks.size - 2
    for index in range(walks.size):
        white, log_volume = whiten(rows, weeks, noise, walks[index])
        squares = shared = information = 0.0
        for week in range(weeks.size):
            squares += white[0, week] ** 2
            shared += white[0, week] * white[1, week]
            information += white[1, week] ** 2
        slopes[index] = shared / information
        leftover = squares - shared * slopes[index]
        scale = dispersions[index] = max(leftover / freedom, 1.0)
        weights[index] = -(log_volume + math.log(information) + freedom * math.log(scale) + leftover / scale) / 2
    best = weights.max()
    for index in range(walks.size):
        weights[index] = prior[index] * math.exp(weights[index] - best)
    return slopes, dispersions, weights / weights.sum()


@kernel
def leave_one_out(values: Floats, weeks: Integers, noise: Floats, walk: float) -> tuple[Floats, Floats]:
    """Each value's distance from what all the others imply is pull / precision, with variance 1 / precision."""
    surprises, gains, inverse = np.zeros(weeks.size), np.ones(weeks.size), np.zeros(weeks.size)
    state, spread = values[0], noise[0]
    for index in range(1, weeks.size):
        spread += walk * (weeks[index] - weeks[index - 1])
        inverse[index] = 1 / (spread + noise[index])
        gains[index], surprises[index] = spread * inverse[index], values[index] - state
        state += gains[index] * surprises[index]
        spread *= 1 - gains[index]
    pull, precision = np.empty(weeks.size), np.empty(weeks.size)
    later = later_precision = 0.0
    for index in range(weeks.size - 1, -1, -1):
        pull[index] = surprises[index] * inverse[index] - gains[index] * later
        precision[index] = inverse[index] + gains[index] ** 2 * later_precision
        later += pull[index]
        later_precision = inverse[index] + (1 - gains[index]) ** 2 * later_precision
    return pull, precision
