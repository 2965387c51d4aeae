"""One series' linear model with one set of variances, and the counts' term that it leaves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import season_regressors
from sisfit.fitting.inference.drift.linear import Linear, log_of
from sisfit.fitting.inference.drift.variances import Variances
from sisfit.fitting.statespace import kalman
from sisfit.fitting.terms.counts import Counts
from sisfit.settings.parameters import ASSUMED


@dataclass(frozen=True, eq=False)
class Smoother:
    linear: Linear
    variances: Variances

    @cached_property
    def gains(self) -> Floats:
        return kalman.filter_gains(self.linear.system, self.variances.components)

    @cached_property
    def slopes(self) -> Floats:
        return self.whiten(self.linear.as_observed(self.linear.slopes))

    @cached_property
    def telling_slopes(self) -> Floats:
        """Those that are evidence on the values."""
        assumed = np.isin(self.linear.own_names, ASSUMED)
        return np.where(assumed[:, None], self.telling(self.slopes), self.slopes) if assumed.any() else self.slopes

    @cached_property
    def innovations(self) -> Floats:
        return self.whiten(self.linear.unexplained[None])[0]

    def whiten(self, rows: Floats) -> Floats:
        components, scale = self.variances
        return kalman.whiten(rows, self.linear.system, self.gains, components) / scale**0.5

    def parts(self, whitened: Floats) -> Floats:
        """The slow drift, the fast drift and the chance that best explain each row."""
        components, scale = self.variances
        return kalman.smooth(whitened * scale**0.5, self.linear.system, self.gains, components)

    def telling(self, whitened: Floats) -> Floats:
        """Another shape or assumption needs a larger or smaller path, and season, for the same counts.

        That tells nothing against it, so this takes a change in those directions out of each row.
        """
        return whitened - whitened @ self._ignored @ self._ignored.T

    @cached_property
    def _ignored(self) -> Floats:
        linear, one = self.linear, self.linear.unit.series
        waves = season_regressors(one.first_week, one.weeks).values() if one.season.any() else []
        directions = self.whiten(linear.as_observed(np.array([linear.respond(linear.path), *waves])))
        others = self.slopes[~np.isin(linear.own_names, ASSUMED)]
        directions -= np.linalg.lstsq(others.T, directions.T)[0].T @ others
        basis, sizes, _ = np.linalg.svd(directions.T, full_matrices=False)
        return basis[:, sizes > 0.1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Marginal(Counts):
    """What is left of the counts' term once the path has adapted to a curve, to first order."""

    smoother: Smoother
    rounding = 0.01

    def residuals(self, curve: Floats) -> Floats:
        spans, smoother = self.series.spans, self.smoother
        change = spans.at_last(log_of(spans.total(curve)) - smoother.linear.expected)
        white = smoother.telling(smoother.whiten(np.atleast_2d(change)))
        return smoother.innovations - white.reshape(*curve.shape[:-1], -1)

    def tuned(self, curve: Floats) -> Counts:
        return self

    def adaptation(self, curve: Floats) -> Floats:
        return np.exp(self.smoother.linear.logs - log_of(curve))
