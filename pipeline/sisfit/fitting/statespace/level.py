"""The level of a series, told apart from its reporting noise with no model of the epidemic.

The level's logarithm is a line plus a random walk, and a count scatters round it with a variance of `dispersion` times
the level.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from sisfit.arrays import Floats
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.components import restricted

# A week's step in the walk, as a variance, over that of the reporting noise.
_WALKS = np.array([0, *np.geomspace(0.001, 30, 12)])
_PRIOR = np.array([0.5, *np.full(12, 0.5 / 12)])
_DIFFUSE = 1e8  # the variance of the first level, over that of its noise
SMALLEST_LEVEL = 0.3
OUTLIER = 3.5  # standard deviations
_FEWEST_TO_JUDGE_OUTLIERS = 12
_MOST_PASSES = 12


@dataclass(frozen=True)
class Level:
    """Arrays are by observation, unless they say otherwise."""

    times: Floats  # in weeks
    mean: Floats  # the known factors included
    by_others: Floats  # the same, as all the other observations imply it
    counts: Floats
    cleaned: Floats  # the counts, with backlogs and other freaks drawn in towards their neighbours
    logs: Floats  # their logarithms, linearised at `mean`, with the known factors taken out
    walk: float
    dispersions: Floats  # by size of the walk
    weights: Floats  # the probability of each

    @property
    def dispersion(self) -> float:
        return float(self.weights @ self.dispersions)

    def whitened(self, rows: Floats) -> Floats:
        """Each row's innovations, in standard deviations. The first observation has none."""
        return whitened_walk(rows, self.times, 1 / self.mean, self.walk)[0] / math.sqrt(self.dispersion)


def whitened_walk(rows: Floats, times: Floats, noise: Floats, walk: float) -> tuple[Floats, Floats]:
    """Standardised innovations of a random walk that is seen through noise, and their precisions."""
    system, (components,) = _walk(times, noise, np.array([walk]))
    gains = kalman.filter_gains(system, components)
    white = kalman.whiten(np.ascontiguousarray(rows - rows[:, :1]), system, gains, components)
    return white[:, :-1], gains[:-1, kalman.PRECISION, 0]


def _walk(times: Floats, noise: Floats, walks: Floats) -> tuple[Floats, Floats]:
    system = kalman.system_of(times.size, noise=noise)
    system[:-1, kalman.CHANCE] = np.abs(times[1:] - times[:-1])
    return system, kalman.components_of(walks.size, chance=walks, start=_DIFFUSE * noise[0])


def leave_one_out(values: Floats, times: Floats, noise: Floats, walk: float) -> tuple[Floats, Floats]:
    """Each value's distance from what all the others imply, and its precision. One filter runs each way in time."""
    pull, information = np.zeros((2, values.size))
    for way in (slice(None), slice(None, None, -1)):
        (white,), precision = whitened_walk(values[None, way], times[way], noise[way], walk)
        of_prediction = 1 / (1 / precision - noise[way])
        pull[way] += white / np.sqrt(precision) * of_prediction
        information[way] += of_prediction
    return pull / information, 1 / (1 / information + noise)


def smooth_level(raw: Floats, times: Floats, lengths: Floats, factors: Floats, outlier: float = OUTLIER) -> Level:
    """For three counts or more. `factors` are what each would be at a level of 1, from its span and the calendar."""
    judged = raw.size >= _FEWEST_TO_JUDGE_OUTLIERS
    cleaned = _without_spikes(raw / factors, outlier) * factors if judged else raw
    padded = (cleaned / lengths).take(np.arange(-2, raw.size + 2), mode="clip")
    mean = np.maximum(np.convolve(padded, [0.1, 0.2, 0.4, 0.2, 0.1], "valid") * lengths, SMALLEST_LEVEL)
    for _ in range(_MOST_PASSES):
        noise, own = 1 / mean, cleaned / mean - 1
        logs, walks = np.log(mean / factors) + own, _WALKS * noise.mean()
        found = restricted(np.array([times - times[0], logs - logs[0]]), *_walk(times, noise, walks), raw.size - 2)
        weights, _ = found.posterior(_PRIOR)
        walk = float(weights @ np.sqrt(walks)) ** 2
        distance, precision = leave_one_out(logs - (weights @ found.coefficients) * times, times, noise, walk)
        change = (own - noise * distance * precision).clip(-1, 1)
        by_others = mean * np.exp((own - distance).clip(-1, 1))
        if judged:
            missed = distance + (raw - cleaned) / mean
            size = missed**2 * precision / (weights @ found.scales)
            cleaned = np.maximum(raw - (1 - (outlier**2 / np.maximum(size, outlier**2)) ** 2) * missed * mean, 0)
        before, mean = mean, np.maximum(mean * np.exp(change), SMALLEST_LEVEL)
        if np.abs(np.log(mean / before)).max() < 0.01:
            break
    logs = np.log(mean / factors) + cleaned / mean - 1
    return Level(times, mean, by_others, raw, cleaned, logs, walk, found.scales, weights)


def _without_spikes(counts: Floats, outlier: float) -> Floats:
    """A first cleaning, against a running median, so that spikes cannot hide behind the variance that they add."""
    usual = median_filter(counts, 5, mode="mirror")
    deviation = np.sqrt(np.maximum(usual, 1))
    distance = np.abs(counts - usual) / deviation
    scatter = max(float(np.quantile(distance, 0.8)) / 1.2, 1)
    return np.where(distance > 1.5 * outlier * scatter, usual, counts)
