"""The level of a series, told apart from its reporting noise with no model of the epidemic.

The level's logarithm is a line plus a random walk, and a count scatters round it with a variance of `dispersion` times
the level. Restricted likelihood weighs a grid of sizes for the walk. Each pass is a Kalman filter, linear in the weeks.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sisfit.arrays import Floats, Integers
from sisfit.compiled import kernel

# A week's step in the walk, as a variance, over that of the reporting noise.
_WALKS = np.array([0, *np.geomspace(0.001, 30, 12)])
_PRIOR = np.array([0.5, *np.full(12, 0.5 / 12)])
SMALLEST_LEVEL = 0.3
OUTLIER = 3.5  # standard deviations
_FEWEST_TO_JUDGE_OUTLIERS = 12
_MOST_PASSES = 12


@dataclass(frozen=True)
class Level:
    """Arrays are by week with a count, unless they say otherwise."""

    seen: Integers
    mean: Floats  # the calendar's factors included
    cleaned: Floats  # the counts, with backlogs and other freak weeks drawn in towards their neighbours
    logs: Floats  # their logarithms, linearised at `mean`, with the calendar taken out
    walk: float
    dispersions: Floats  # by size of the walk
    weights: Floats  # the probability of each

    @property
    def dispersion(self) -> float:
        return float(self.weights @ self.dispersions)

    def whitened(self, columns: Floats) -> Floats:
        """Each row's surprises from week to week, in standard deviations. The first week has none."""
        rows = np.ascontiguousarray(columns, dtype=float)
        return _whiten(rows, self.seen, 1 / self.mean, self.walk)[0] / math.sqrt(self.dispersion)


def smooth_level(counts: Floats, factors: Floats, outlier: float = OUTLIER) -> Level:
    """`factors` are the calendar's, by week. At least three weeks must have a count."""
    seen = np.flatnonzero(~np.isnan(counts))
    raw, factors = counts[seen], factors[seen]
    judged = raw.size >= _FEWEST_TO_JUDGE_OUTLIERS
    cleaned = _without_spikes(raw / factors, outlier) * factors if judged else raw
    mean = np.maximum(np.convolve(np.pad(cleaned, 2, mode="edge"), [0.1, 0.2, 0.4, 0.2, 0.1], "valid"), SMALLEST_LEVEL)
    for _ in range(_MOST_PASSES):
        noise = 1 / mean
        logs = np.log(mean / factors) + cleaned / mean - 1
        walks = _WALKS * noise.mean()
        slopes, dispersions, weights = _weigh(np.array([logs, seen]), seen, noise, walks)
        walk = float(weights @ np.sqrt(walks)) ** 2
        pull, precision = _leave_one_out(logs - (weights @ slopes) * seen, seen, noise, walk)
        change = np.clip(cleaned / mean - 1 - noise * pull, -1, 1)
        if judged:
            missed = pull / precision + (raw - cleaned) / mean
            size = missed**2 * precision / (weights @ dispersions)
            cleaned = np.maximum(raw - (1 - outlier**2 / np.maximum(size, outlier**2)) * missed * mean, 0)
        before, mean = mean, np.maximum(mean * np.exp(change), SMALLEST_LEVEL)
        if np.abs(np.log(mean / before)).max() < 0.01:
            break
    return Level(seen, mean, cleaned, np.log(mean / factors) + cleaned / mean - 1, walk, dispersions, weights)


def _without_spikes(counts: Floats, outlier: float) -> Floats:
    """A first cleaning, against a running median, so that spikes cannot hide behind the variance that they add."""
    usual = np.median(sliding_window_view(np.pad(counts, 2, mode="reflect"), 5), axis=1)
    spread = np.sqrt(np.maximum(usual, 1))
    distance = np.abs(counts - usual) / spread
    scatter = max(float(np.quantile(distance, 0.8)) / 1.2, 1)
    return np.where(distance > 1.5 * outlier * scatter, usual, counts)


@kernel
def _whiten(rows: Floats, weeks: Integers, noise: Floats, walk: float) -> tuple[Floats, float]:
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
def _weigh(rows: Floats, weeks: Integers, noise: Floats, walks: Floats) -> tuple[Floats, Floats, Floats]:
    """For each size of the walk: the line's slope, the dispersion, never under Poisson's, and the probability."""
    slopes, dispersions, weights = np.empty(walks.size), np.empty(walks.size), np.empty(walks.size)
    freedom = weeks.size - 2
    for index in range(walks.size):
        white, log_volume = _whiten(rows, weeks, noise, walks[index])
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
        weights[index] = _PRIOR[index] * math.exp(weights[index] - best)
    return slopes, dispersions, weights / weights.sum()


@kernel
def _leave_one_out(values: Floats, weeks: Integers, noise: Floats, walk: float) -> tuple[Floats, Floats]:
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
