"""A nowcast from the CDC's three columns: a Gaussian model of the open weeks, conditioned on the provisional counts.

Before any report, a week's count follows the place's last final level and all places' growth and calendar. A
provisional total is the place's usual share of those counts, each delayed by its usual lag, less a shortfall that
wanders. Its jumps have heavy tails, heavier downward, so a stall or a lost clinic is not taken for a fall.

The constants were chosen on every second state in alphabetical order; benchmarks/nowcast.py scores the others.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from sisfit.arrays import Floats, Integers
from sisfit.realtime.estimate import Nowcast, median
from sisfit.realtime.provisional import Columns, Commons, Habits, habits

# Standard deviations of the log level: at the start, of a week's step, and of the place's own growth a week.
_LEVEL, _STEP, _GROWTH = 0.04, 0.012, 0.0015
_ALL_GROWTH = 0.005  # in place of _GROWTH, where other places cannot show theirs
_EXTRA_DISPERSION = 1.5
# The shortfall, in units of the place's unsteadiness: a part that fades, one week's own, and lasting jumps.
_FADING, _FADING_WEEKS, _PASSING, _LASTING = 0.7, 6.0, 0.3, 0.3
_DEGREES_OF_FREEDOM, _DOWNWARD = 3.0, 6.0
_REWEIGHTINGS = 4
_UNDERSTATED = 1.3  # the model's variance takes the place's habits as known
_STALL = 0.4  # a total that rises by less than this share of the usual has not been updated
_ANCHORS = 6  # final weeks that show where last year's shortfall stood
_CURRENT_STEP = 0.04  # of the current week's share


class _Reports(NamedTuple):
    """values = design @ counts + error. The error is normal with `covariance`, plus `jumps` @ heavy-tailed terms."""

    values: Floats
    design: Floats
    covariance: Floats
    jumps: Floats
    jump_variances: Floats


def from_totals(place: Columns, common: Commons) -> Nowcast:
    """Of every week after the last that has a final total."""
    own = habits(place, common)
    weeks = np.arange(place.first_open, len(place.week))
    ahead = weeks - place.first_open + 1
    mean = own.level * common.course(place.week[weeks], ahead - 1)
    dispersion = _EXTRA_DISPERSION * own.dispersion
    level = _LEVEL**2 + (dispersion + 1 / own.level) / 20
    growth = _GROWTH if common.growth_known else _ALL_GROWTH
    relative = level + _STEP**2 * np.minimum.outer(ahead, ahead) + growth**2 * np.outer(ahead, ahead)
    prior = np.outer(mean, mean) * relative + np.diag(mean + dispersion * mean**2)
    seen = np.isfinite(place.current[weeks]) | np.isfinite(place.provisional[weeks])
    informed = int(np.flatnonzero(seen).max(initial=-1)) + 1
    if informed:
        reports = _joined(_totals(place, own, mean[:informed], len(weeks)), _current_weeks(place, own, mean))
        expected, covariance = _conditioned(mean, prior, reports)
    else:
        expected, covariance = mean, prior
    expected = np.maximum(expected, 0.1 * mean)
    return Nowcast(place.first_open, expected, _UNDERSTATED * covariance, np.zeros(len(weeks)), informed)


def _totals(place: Columns, own: Habits, mean: Floats, open_weeks: int) -> _Reports:
    first = place.first_open
    at = np.arange(max(first - _ANCHORS, 0), first + len(mean))
    stalled = (place.rises[at] < _STALL * own.completeness * own.level) & (own.level > 8)
    at = at[np.isfinite(place.provisional[at]) & ~stalled & ((at >= first) | np.isfinite(place.revised[at]))]
    new_year = at - place.week[at] + 1
    current_share = median(place.current[first : first + len(mean)][-26:] / mean[-26:], 0.0)
    weeks = np.arange(new_year.min(initial=first), first + open_weeks)
    in_total = (weeks <= at[:, None]) & (weeks >= new_year[:, None])
    lacking = in_total * _not_yet_in(np.maximum(at[:, None] - weeks, 0), own, current_share)
    final = np.where(new_year < first, place.revised[np.minimum(at, first - 1)], 0)
    final = final - own.level * lacking[:, weeks < first].sum(axis=1)

    size, unsteadiness = mean.mean(), np.hypot(own.unsteadiness, 0.1)
    same_year = new_year[:, None] == new_year
    opening = np.minimum(place.week[at] / 3, 1) * (0.3 + unsteadiness)
    fading = (_FADING * unsteadiness) ** 2 * np.exp(-np.abs(at[:, None] - at) / _FADING_WEEKS)
    lost = np.where(new_year < first, at - first, place.week[at]) * (0.03 + 0.5 * abs(1 - own.completeness))
    covariance = same_year * (np.outer(opening, opening) + fading) + np.outer(lost, lost) * (1 + same_year) / 2
    follows = np.diff(new_year, prepend=new_year[:1] - 1) == 0
    since = np.where(follows, np.diff(at, prepend=0), place.week[at])
    return _Reports(
        place.provisional[at] - own.completeness * final,
        own.completeness * (in_total - lacking)[:, weeks >= first],
        size**2 * covariance,
        np.hstack([np.eye(len(at)), same_year & (at[:, None] >= at)]),
        (size * unsteadiness) ** 2 * np.concatenate([np.full(len(at), _PASSING**2), _LASTING**2 * since]),
    )


def _not_yet_in(age: Integers, own: Habits, current_share: float) -> Floats:
    """The share of a week's cases that a total lacks. It falls geometrically, and sums to the place's lag."""
    at_first = min(max(1 - current_share / own.completeness, 0), own.lag)
    return at_first * np.clip(1 - at_first / max(own.lag, 1e-6), 0, 0.85) ** age


def _current_weeks(place: Columns, own: Habits, mean: Floats) -> _Reports:
    """The column is a drifting share of the final count: it sets weeks against their neighbours, and no level."""
    current = place.current[place.first_open :]
    at = np.flatnonzero(np.isfinite(current))
    share = median(current[at] / mean[at], 0.0)
    if len(at) < 20 or share < 0.05:
        at = at[:0]
    usual = share * mean[at]
    return _Reports(
        current[at],
        share * np.eye(len(mean))[at],
        np.outer(usual, usual) * (1 + _CURRENT_STEP**2 * np.minimum.outer(at, at)),
        np.eye(len(at)),
        ((1.5 * own.current_noise) ** 2 + 0.003) * usual**2,
    )


def _joined(*parts: _Reports) -> _Reports:
    values, designs, covariances, jumps, variances = zip(*parts, strict=True)
    return _Reports(
        np.concatenate(values),
        np.vstack(designs),
        block_diag(*covariances),
        block_diag(*jumps),
        np.concatenate(variances),
    )


def _conditioned(mean: Floats, prior: Floats, reports: _Reports) -> tuple[Floats, Floats]:
    """The heavy-tailed terms are Student's t, as normal ones whose variances are found by expectation-maximisation."""
    cross, jumps = prior @ reports.design.T, reports.jumps
    innovation = reports.values - reports.design @ mean
    normal = reports.design @ cross + reports.covariance
    variances = reports.jump_variances
    for _ in range(_REWEIGHTINGS):
        weights = np.linalg.solve(normal + (jumps * variances) @ jumps.T, jumps)
        sizes = variances * (innovation @ weights)
        squares = (
            sizes**2 * np.where(sizes < 0, _DOWNWARD, 1) + variances - variances**2 * (weights * jumps).sum(axis=0)
        )
        variances = (_DEGREES_OF_FREEDOM * reports.jump_variances + squares) / (_DEGREES_OF_FREEDOM + 1)
    gain = np.linalg.solve(normal + (jumps * variances) @ jumps.T, cross.T).T
    return mean + gain @ innovation, prior - gain @ cross.T
