"""A place's current level against what its own past leads one to expect, in the manner of Farrington et al. (1996)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import t as student

from sisfit.arrays import Floats
from sisfit.realtime.places import PlaceNowcast

CURRENT_WEEKS, BASELINE_WEEKS = 4, 26
FALSE_ALARMS = 0.025  # the most that is intended, of the weeks in a place where nothing has changed
_FEWEST_BASELINE_WEEKS = 12
_PAST_TESTS = 104
_FEWEST_CASES = 5


class CurrentLevel(NamedTuple):
    """Cases a week, over the last weeks that reports bear on. With too short a past, `expected` and `limit` are NaN."""

    level: float
    low: float
    high: float
    expected: float
    limit: float

    @property
    def unusual(self) -> bool:
        """Above the limit, and above the expectation whatever is still to be reported."""
        return self.level > self.limit and self.low > self.expected and self.level * CURRENT_WEEKS >= _FEWEST_CASES


def current_level(place: PlaceNowcast) -> CurrentLevel:
    end = place.informed
    level, error = mean_level(place, end)
    counts = (place.expected / place.calendar)[:end]
    padded = np.concatenate([np.full(BASELINE_WEEKS + CURRENT_WEEKS, np.nan), counts])
    windows = sliding_window_view(padded, BASELINE_WEEKS + CURRENT_WEEKS)
    expected = limit = np.nan
    if np.isfinite(windows[-1, :BASELINE_WEEKS]).sum() >= _FEWEST_BASELINE_WEEKS:
        usual, variance = (each.item() for each in _expectations(windows[-1:, :BASELINE_WEEKS]))
        final = place.settled if place.settled >= BASELINE_WEEKS else end
        scale, independent = _overdispersion(windows[: min(final, end - CURRENT_WEEKS) + 1][-_PAST_TESTS:])
        relative = student.ppf(1 - FALSE_ALARMS, independent) * scale * np.sqrt(variance) / usual
        expected = usual * place.calendar[end - CURRENT_WEEKS : end].mean()
        # A count's power of 2/3 is nearly symmetric.
        limit = expected * (1 + 2 / 3 * relative) ** 1.5
    return CurrentLevel(level, max(level - 1.96 * error, 0), level + 1.96 * error, expected, limit)


def mean_level(place: PlaceNowcast, end: int) -> tuple[float, float]:
    """The mean of the weeks just before `end`, and its standard error."""
    weeks = np.arange(max(end - CURRENT_WEEKS, 0), end)
    weeks = weeks[np.isfinite(place.expected[weeks])]
    if not weeks.size:
        return np.nan, np.nan
    still_open = weeks[weeks >= place.nowcast.first] - place.nowcast.first
    variance = max(place.nowcast.covariance[np.ix_(still_open, still_open)].sum(), 0)
    return float(place.expected[weeks].mean()), float(np.sqrt(variance)) / len(weeks)


def _expectations(baselines: Floats) -> tuple[Floats, Floats]:
    """For each row, the mean of the weeks that follow it, and the Poisson variance of the miss.

    The trend joins the means of the row's halves, with outages and backlogs clipped, and goes on at half its rate.
    """
    middle = np.nanmedian(baselines, axis=1, keepdims=True)
    room = 3 * np.sqrt(middle + 1)
    clipped = np.clip(baselines, middle / 2 - room, 2 * middle + room)
    early, late = (
        (np.nansum(half, axis=1) + middle[:, 0] + 0.5) / (np.isfinite(half).sum(axis=1) + 1)
        for half in np.split(clipped, 2, axis=1)
    )
    half = BASELINE_WEEKS / 2
    onward = (half + CURRENT_WEEKS) / 2 / half / 2
    expected = late * (late / early) ** onward
    return expected, expected * (1 / CURRENT_WEEKS + ((1 + onward) ** 2 + onward**2) / half)


def _overdispersion(windows: Floats) -> tuple[float, float]:
    """How much larger than Poisson's the same test's past misses were, and the degrees of freedom of that."""
    weekly = np.abs(np.diff(np.sqrt(windows[-1] + 0.375)))
    scale = max(2.1 * np.nanmedian(weekly), 1.0) if np.isfinite(weekly).any() else 1.0
    usable = (np.isfinite(windows[:, :BASELINE_WEEKS]).sum(axis=1) >= _FEWEST_BASELINE_WEEKS) & np.isfinite(
        windows[:, BASELINE_WEEKS:]
    ).all(axis=1)
    if usable.any():
        expected, variance = _expectations(windows[usable, :BASELINE_WEEKS])
        ratio = windows[usable, BASELINE_WEEKS:].mean(axis=1) / expected
        misses = 1.5 * (ratio ** (2 / 3) - 1) * expected / np.sqrt(variance)
        # Four in five normal values lie within 1.28 standard deviations; accidents fall outside.
        scale = max(scale, np.quantile(np.abs(misses), 0.8) / 1.28)
    return float(scale), 8 + usable.sum() / CURRENT_WEEKS
