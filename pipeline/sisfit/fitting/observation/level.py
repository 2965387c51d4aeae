"""The level of a series, told apart from its reporting noise with no model of the epidemic.

The level's logarithm is a line plus a random walk, and a count scatters round it with a variance of `dispersion` times
the level. Restricted likelihood weighs a grid of sizes for the walk. Each pass is a Kalman filter, linear in the weeks.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sisfit.arrays import Floats, Integers
from sisfit.kalman.level import leave_one_out, weigh, whiten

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
    by_others: Floats  # the same, as all the other weeks imply it
    counts: Floats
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
        return whiten(rows, self.seen, 1 / self.mean, self.walk)[0] / math.sqrt(self.dispersion)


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
        slopes, dispersions, weights = weigh(np.array([logs, seen]), seen, noise, walks, _PRIOR)
        walk = float(weights @ np.sqrt(walks)) ** 2
        pull, precision = leave_one_out(logs - (weights @ slopes) * seen, seen, noise, walk)
        change = np.clip(cleaned / mean - 1 - noise * pull, -1, 1)
        by_others = mean * np.exp(np.clip(cleaned / mean - 1 - pull / precision, -1, 1))
        if judged:
            missed = pull / precision + (raw - cleaned) / mean
            size = missed**2 * precision / (weights @ dispersions)
            cleaned = np.maximum(raw - (1 - (outlier**2 / np.maximum(size, outlier**2)) ** 2) * missed * mean, 0)
        before, mean = mean, np.maximum(mean * np.exp(change), SMALLEST_LEVEL)
        if np.abs(np.log(mean / before)).max() < 0.01:
            break
    return Level(
        seen, mean, by_others, raw, cleaned, np.log(mean / factors) + cleaned / mean - 1, walk, dispersions, weights
    )


def _without_spikes(counts: Floats, outlier: float) -> Floats:
    """A first cleaning, against a running median, so that spikes cannot hide behind the variance that they add."""
    usual = np.median(sliding_window_view(np.pad(counts, 2, mode="reflect"), 5), axis=1)
    spread = np.sqrt(np.maximum(usual, 1))
    distance = np.abs(counts - usual) / spread
    scatter = max(float(np.quantile(distance, 0.8)) / 1.2, 1)
    return np.where(distance > 1.5 * outlier * scatter, usual, counts)
