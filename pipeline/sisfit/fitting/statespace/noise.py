"""How counts scatter round a fitted curve, estimated from its residuals.

A week's residual is reporting noise, new each week, plus a deviation that persists:

    residual_j = white_j + x_j          x_(j+1) = damping carry_j x_j + disturbance_j

`carry` is how the epidemic itself passes a chance excess on to the next week, so damping = 1 is the noise of one run of
the process, and smaller values are seasons or late reports.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.spans import Spans
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.components import Restricted, restricted

_DAMPINGS = np.array([-0.4, 0.4, 0.7, 0.9, 1.0])
# The first week's variance over a later disturbance's. One run starts on its curve; the others have always been going.
_AT_FIRST = np.append(1 / (1 - _DAMPINGS[:-1] ** 2), 0)
_SHARES = [0.03, 0.1, 0.3, 0.6, 0.999]  # of a week's fresh variance that persists
_POWERS = {0.0: 0.2, 1.0: 0.5, 2.0: 0.3}  # reporting variance goes as the mean to this power, with this prior
# An index into _DAMPINGS, a share and their prior: every mixture, then white noise, and then one run of the process.
_MIXTURES = [*((*each, 0.1 / 25) for each in product(range(5), _SHARES)), (0, 0.0, 0.4), (4, _SHARES[-1], 0.5)]
_SMALLEST_LEVEL = 0.1


@dataclass(frozen=True)
class Noise:
    white: Floats  # variance, by week
    disturbances: Floats  # variance entering x, by week and damping
    carries: Floats  # from the week before, by week and damping

    def variance_along(self, directions: Floats) -> Floats:
        """The variance of each row's weighted sum of the weekly residuals."""
        return np.sum([weights**2 @ variances for weights, variances in self._sources(directions)], axis=0)

    def covariance_along(self, directions: Floats) -> Floats:
        """The covariance of those sums with each other."""
        return np.sum([(weights * variances) @ weights.T for weights, variances in self._sources(directions)], axis=0)

    def _sources(self, directions: Floats) -> list[tuple[Floats, Floats]]:
        """For each independent source: how far its weekly values move each sum, and their variances."""
        later = np.roll(self.carries, -1, axis=0)[::-1].T
        persisting = [kalman.accumulated(directions[:, ::-1], carry)[:, ::-1] for carry in later]
        return [(directions, self.white), *zip(persisting, self.disturbances.T, strict=True)]


def estimate_noise(
    residuals: Floats, spans: Spans, curve: Floats, by_I0: Floats, fitted: Floats, degrees_of_freedom: int
) -> Noise:
    """`residuals` are by span. The curve and its slope in I0 are by week.

    Fitting hides the noise along the curve's slope in each fitted value, so `fitted` has those as rows, by span.
    """
    kind, share, prior = (np.array(column) for column in zip(*_MIXTURES, strict=True))
    level = np.maximum(curve, _SMALLEST_LEVEL)
    typical, carry = spans.mean(level).mean(), weekly_carry(level, by_I0)
    whites = np.array([typical * (level / typical) ** power for power in _POWERS])
    fresh, odds = (level[1:] + level[:-1]) / 2, share / (1 - share)
    rows = spans.at_last(np.vstack([_orthonormal(fitted), residuals]) / spans.lengths)
    grid = kalman.components_of(
        kind.size, chance=odds, start=odds * level[0] * _AT_FIRST[kind], damping=_DAMPINGS[kind]
    )
    columns = {"carry": np.roll(carry, -1), "chance": np.append(fresh, 0), "seen": spans.at_last(1.0)}
    systems = [kalman.system_of(level.size, noise=each, share=spans.shares(level), **columns) for each in whites]
    parts = [restricted(rows, system, grid, degrees_of_freedom, least=1 - share) for system in systems]
    found = Restricted(*map(np.concatenate, zip(*parts, strict=True)))
    weights, _ = found.posterior(np.outer(list(_POWERS.values()), prior).ravel())
    weights = (weights * found.scales).reshape(len(_POWERS), -1)
    disturbances = np.vstack([level[0] * _AT_FIRST, np.outer(fresh, np.ones(_DAMPINGS.size))])
    persisting = np.bincount(kind, weights.sum(axis=0) * odds)
    return Noise(weights.sum(axis=1) @ whites, disturbances * persisting, np.outer(carry, _DAMPINGS))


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
