"""A nowcast from a reporting triangle: the chain ladder, steadied by a smooth epidemic curve where little has arrived.

A week's count so far is its usual share of the final count, with an error as large as the triangle's own past shows.
The log of the expected count has a level and a slope that both wander, at speeds that the counts choose.

The constants were chosen on the German hospitalisations to October 2021; benchmarks/nowcast.py scores later weeks.
"""

from itertools import product

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.realtime.estimate import Nowcast
from sisfit.realtime.triangle import latest, paired_sums, shares

WINDOW, DISCOUNT = 26, 0.95
_SETTLED_WEEKS = 26  # before the open ones, to learn the curve from
_INFORMATIVE_SHARE = 0.02
_LINEARISATIONS = 3
_UNDERSTATED = 1.2  # the model's variance takes the size of the shares' errors as known
# Standard deviations of a week's step in the log level, of that in its slope, and of a count beyond Poisson's.
_SPEEDS = np.array(list(product([0.005, 0.02, 0.06, 0.2], [0.0005, 0.005, 0.02, 0.08], [0.01, 0.05, 0.12, 0.3])))


def from_triangle(
    counts: Floats, pooled: Floats | None = None, ahead: int = 0, absent: np.ndarray | None = None
) -> Nowcast:
    """Of the weeks that may still change, and of `ahead` more. `pooled` is the sum of all places' `paired_sums`.

    An `absent` week has had no report, which is not a report of no cases.
    """
    share = shares(paired_sums(counts, WINDOW, DISCOUNT), pooled)
    changes = np.nan_to_num(np.diff(counts[-2 * WINDOW - _SETTLED_WEEKS :], axis=1))
    moving = np.flatnonzero((np.abs(share[:-1] - 1) > 1e-4) | changes.any(axis=0))
    open_weeks = min(int(moving.max(initial=-1)) + 1, len(counts))
    reported, delays = latest(counts[-open_weeks - _SETTLED_WEEKS :])
    # Binomial thinning, and as much again for each case that is usually withdrawn later.
    withdrawn = np.append(np.maximum(-changes, 0).sum(axis=0)[::-1].cumsum()[::-1], 0) / max(reported.sum(), 1)
    sampling = np.abs(share * (1 - share)) + withdrawn
    drift = _share_covariance(counts, share, sampling)[np.ix_(delays, delays)]
    usual = share[delays] if absent is None else np.where(absent[-len(delays) :], 0, share[delays])
    expected, covariance = _smoothed(reported, usual, sampling[delays], drift, ahead)
    kept = slice(len(reported) - open_weeks, None)
    least = np.append(np.where(withdrawn[delays] > 0, 0, reported), np.zeros(ahead))
    informed = int(np.flatnonzero(usual[kept] >= _INFORMATIVE_SHARE).max(initial=-1)) + 1
    return Nowcast(
        len(counts) - open_weeks, np.maximum(expected, least)[kept], covariance[kept, kept], least[kept], informed
    )


def _share_covariance(counts: Floats, share: Floats, sampling: Floats) -> Floats:
    """Between delays, of the shares that are in on one day, beyond sampling: from the misses of past days' ladders."""
    days = range(max(len(counts) - WINDOW, 2), len(counts))
    reported, delays = latest(counts)
    final = np.where(share[delays] >= 0.5, reported / np.maximum(share[delays], 0.5), np.nan)
    misses, sizes = np.full((2, len(days), len(share)), np.nan)
    for row, day in enumerate(days):
        weeks = np.arange(day - 1, max(day - 1 - len(share), -1), -1)
        ages: Integers = day - 1 - weeks
        then = np.where(np.add.outer(np.arange(day), np.arange(len(share))) < day, counts[:day], np.nan)
        sums = paired_sums(then, WINDOW, DISCOUNT)
        usual = shares(np.where(sums[1] > 0, sums, [share[:-1], share[1:]]))
        sizes[row, ages] = final[weeks]
        misses[row, ages] = counts[weeks, ages] - usual[ages] * final[weeks]
    known = np.isfinite(misses)
    misses, sizes = np.where(known, misses, 0), np.where(known, sizes, 0)
    # Each day counts alike where cases are many, and by its cases where they are few.
    weights = 1 / (sizes + 100)
    excess = (weights**2 * (misses**2 - sampling * sizes)).sum(axis=0)
    variance = np.maximum(excess, 0) / np.maximum(((weights * sizes) ** 2).sum(axis=0), 1e-12)
    # The usual share is itself an estimate.
    variance = variance + sampling / np.maximum(sizes.sum(axis=0), 20) + (0.02 * share * (1 - share)) ** 2
    scaled = misses * weights
    together = (scaled[:, 1:] * scaled[:, :-1]).sum() / max(
        np.sqrt((scaled[:, 1:] ** 2).sum() * (scaled[:, :-1] ** 2).sum()), 1e-12
    )
    apart = np.abs(np.subtract.outer(np.arange(len(share)), np.arange(len(share))))
    variance[-1] = 0
    return np.sqrt(np.outer(variance, variance)) * np.clip(together, 0.3, 0.95) ** apart


def _smoothed(reported: Floats, share: Floats, sampling: Floats, drift: Floats, ahead: int) -> tuple[Floats, Floats]:
    """The final counts' mean and covariance, averaged over the speeds by their likelihood.

    The model is linear about a curve, which is moved to the estimate a few times.
    """
    seen, weeks = len(reported), len(reported) + ahead
    steps = np.tri(weeks)
    slopes = np.tril(0.9 ** np.subtract.outer(np.arange(weeks), np.arange(weeks)).clip(0))
    bends = steps @ slopes
    level, slope, extra = (_SPEEDS**2).T[:, :, None, None]
    log_prior = 4.0 + level * (steps @ steps.T) + slope * (bends @ bends.T) + 0.01 * np.outer(bends[:, 0], bends[:, 0])
    near = 0.5 ** np.abs(np.subtract.outer(np.arange(weeks), np.arange(seen))).clip(max=30)
    curve = (near @ reported + 0.1) / (near @ share + 1e-3)
    centre = np.log(curve).mean()
    for _ in range(_LINEARISATIONS):
        mean = curve * (1 + centre - np.log(curve))
        prior = np.outer(curve, curve) * log_prior + np.diag(curve) + extra * np.diag(curve**2)
        cross = prior[:, :, :seen] * share
        error = np.diag(sampling * curve[:seen] + 1e-6) + np.outer(curve[:seen], curve[:seen]) * drift
        total = share[:, None] * cross[:, :seen] + error
        innovation = reported - share * mean[:seen]
        solved = np.linalg.solve(total, innovation[None, :, None])
        fit = -(solved[:, :, 0] @ innovation + np.linalg.slogdet(total)[1]) / 2
        weights = np.exp(fit - fit.max())
        weights /= weights.sum()
        target = centre + weights @ ((log_prior[:, :, :seen] * (share * curve[:seen])) @ solved)[:, :, 0]
        curve = curve * np.exp(np.clip(target - np.log(curve), -1, 1))
    means = mean + (cross @ solved)[:, :, 0]
    expected = weights @ means
    within = prior - cross @ np.linalg.solve(total, cross.transpose(0, 2, 1))
    between = (means - expected).T @ (weights[:, None] * (means - expected))
    return np.maximum(expected, 0), _UNDERSTATED * (np.tensordot(weights, within, 1) + between)
