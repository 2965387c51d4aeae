"""How counts scatter round a fitted curve, estimated from its residuals.

A residual is reporting noise, new each week, plus a deviation that persists:

    residual_j = white_j + x_j          x_(j+1) = damping carry_j x_j + innovation_j

`carry` is how the epidemic itself passes a chance excess on to the next week, so damping = 1 is the noise of one run of
the process, and smaller values are seasons or late reports. A few dozen counts cannot pick one mixture, so a grid of
them is averaged, each weighted by its restricted likelihood. All of it takes time linear in the number of weeks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from sisfit.arrays import Floats, Integers

_DAMPINGS = np.array([-0.4, 0.4, 0.7, 0.9, 1.0])
_SHARES = [0.03, 0.1, 0.3, 0.6]  # of a week's fresh variance that persists
_ALMOST_ALL = 0.999
_POWERS = {0.0: 0.2, 1.0: 0.5, 2.0: 0.3}  # reporting variance goes as the mean to this power, with this prior
_PRIOR_WHITE, _PRIOR_PROCESS = 0.4, 0.5
_SMALLEST_LEVEL = 0.1


@cache
def _mixtures() -> Floats:
    """Rows of (index into _DAMPINGS, share, power, prior)."""
    process = len(_DAMPINGS) - 1
    mixed = list(product(range(len(_DAMPINGS)), [*_SHARES, _ALMOST_ALL]))
    kinds = [(index, share, (1 - _PRIOR_WHITE - _PRIOR_PROCESS) / len(mixed)) for index, share in mixed]
    kinds += [(0, 0.0, _PRIOR_WHITE), (process, _ALMOST_ALL, _PRIOR_PROCESS)]
    return np.array([(i, share, power, p * q) for i, share, p in kinds for power, q in _POWERS.items()])


@dataclass(frozen=True)
class Noise:
    white: Floats  # variance, by week
    innovations: Floats  # variance entering x, by week and damping
    carries: Floats  # from the week before, by week and damping

    def variance_along(self, directions: Floats) -> Floats:
        """The variance of each row's weighted sum of the weekly residuals."""
        return directions**2 @ self.white + sum(reach**2 @ fresh for reach, fresh in self._reaches(directions))

    def covariance_along(self, directions: Floats) -> Floats:
        """The covariance of those sums with each other."""
        persisting = sum((reach * fresh) @ reach.T for reach, fresh in self._reaches(directions))
        return (directions * self.white) @ directions.T + persisting

    def variance_by_week(self) -> Floats:
        persisting = self.innovations.copy()
        for week in range(1, self.white.size):
            persisting[week] += self.carries[week] ** 2 * persisting[week - 1]
        return self.white + persisting.sum(axis=1)

    def _reaches(self, directions: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each week, last first: how far its innovations move each sum, and their variances."""
        reach = np.zeros((len(directions), len(_DAMPINGS)))
        for week in reversed(range(self.white.size)):
            reach = reach + directions[:, week, None]
            yield reach, self.innovations[week]
            reach = reach * self.carries[week]


def estimate_noise(
    residuals: Floats, seen: Integers, curve: Floats, by_I0: Floats, fitted: Floats, freedom: int
) -> Noise:
    """`residuals` are those of the weeks `seen`, and `by_I0` is the curve's slope in I0.

    Fitting hides the noise along the curve's slope in each fitted value, so `fitted` has those as rows. `freedom` is
    the number of counts less the number of values fitted.
    """
    kind, share, power, prior = _mixtures().T
    kind = kind.astype(int)
    level = np.maximum(curve, _SMALLEST_LEVEL)
    typical = level[seen].mean()
    white = (1 - share) * typical * (level[:, None] / typical) ** power
    carries = np.outer(weekly_carry(level, by_I0), _DAMPINGS)
    innovations = np.outer(np.append(level[0], (level[1:] + level[:-1]) / 2), np.ones(len(_DAMPINGS)))
    # One run starts on its curve; the other kinds have always been going.
    innovations[0] *= np.append(1 / (1 - _DAMPINGS[:-1] ** 2), 0)

    columns = np.vstack([_orthonormal(fitted[:, seen]), residuals])
    products, log_volume = _whitened_products(columns, seen, white, share * innovations[:, kind], carries[:, kind])
    explained = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[..., 0]
    leftover = np.maximum(products[:, -1, -1] - np.sum(explained * products[:, -1, :-1], axis=1), 0)
    # Counts are never taken to be steadier than Poisson counts, however well a short series happens to fit.
    scale = np.maximum(leftover / freedom, 1)
    rank = len(columns) - 1
    deviance = log_volume + np.linalg.slogdet(products[:, :-1, :-1])[1] + (seen.size - rank) * np.log(scale)
    deviance += leftover / scale
    weight = prior * np.exp((deviance.min() - deviance) / 2)
    weight *= scale / weight.sum()
    return Noise(white @ weight, innovations * np.bincount(kind, weight * share, len(_DAMPINGS)), carries)


def weekly_carry(level: Floats, by_I0: Floats) -> Floats:
    """A deviation fades as a change in I0 does, and grows no faster than the epidemic."""
    carry, levels, slopes = [0.0], level.tolist(), by_I0.tolist()
    for week in range(1, level.size):
        before = slopes[week - 1]
        # Once the start is forgotten, the slope is rounding error, and the last good rate stands.
        ratio = slopes[week] / before if before > 1e-3 * min(slopes[0], levels[week]) > 0 else carry[-1]
        carry.append(min(max(ratio, 0), levels[week] / levels[week - 1]))
    return np.array(carry)


def _orthonormal(rows: Floats) -> Floats:
    if not len(rows):
        return rows
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > 1e-7 * sizes[0]]


def _whitened_products(
    columns: Floats, seen: Integers, white: Floats, innovations: Floats, carries: Floats
) -> tuple[Floats, Floats]:
    """A Kalman filter for every mixture at once: columns' inverse(covariance) columns, and ln det(covariance)."""
    mixtures = white.shape[1]
    state, spread = np.zeros((mixtures, len(columns))), np.zeros(mixtures)
    surprises, variances = [], []
    at_week = dict(zip(seen.tolist(), columns.T, strict=True))
    for week in range(seen[-1] + 1):
        state *= carries[week, :, None]
        spread = carries[week] ** 2 * spread + innovations[week]
        if week in at_week:
            surprise, variance = at_week[week] - state, spread + white[week]
            surprises.append(surprise)
            variances.append(variance)
            state += surprise * (spread / variance)[:, None]
            spread *= white[week] / variance
    whitened = (np.array(surprises) / np.sqrt(variances)[:, :, None]).swapaxes(0, 1)
    return whitened.swapaxes(1, 2) @ whitened, np.log(variances).sum(axis=0)
