"""The counts' term: each observation against the expected counts of its span."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.terms.losses import LeastSquares, make_loss


@dataclass(frozen=True, eq=False)
class Counts:
    """The loss is of cases a week, and an observation weighs as much as its span has weeks. Curves are by week."""

    series: Series
    loss: LeastSquares
    # Of a week's residual. With no other term it changes nothing, and the objective is the plain loss.
    variance: float = 1.0

    @classmethod
    def of(cls, series: Series, loss: str) -> "Counts":
        return cls(series, make_loss(loss, series.rates))

    def residuals(self, curve: Floats) -> Floats:
        """For a curve, or a row of them."""
        spans = self.series.spans
        return self.loss.residuals(self.series.rates, spans.total(curve) / spans.lengths) * self._roots

    def linearised(self, curve: Floats) -> tuple[Floats, Floats]:
        """Residuals in cases, and weights, of the weighted least squares that the term resembles near `curve`."""
        lengths = self.series.spans.lengths
        residuals, weights = self.loss.linearised(self.series.rates, self.series.spans.mean(curve))
        return residuals * lengths, weights * (self._roots / lengths) ** 2

    def tuned(self, curve: Floats) -> "Counts":
        """With the loss's own parameter fitted; itself if that changes little."""
        spans = self.series.spans
        loss = self.loss.tuned(self.series.observed, spans.total(curve), spans.lengths)
        return self if loss is self.loss else replace(self, loss=loss)

    def adaptation(self, curve: Floats) -> Any:
        """The factor by which the curve would still move towards the counts."""
        return 1.0

    @cached_property
    def rounding(self) -> float:
        """A loss too small to tell from zero."""
        rates = self.series.rates
        return float(np.sum((self.loss.residuals(rates, rates * (1 + 1e-6)) * self._roots) ** 2))

    @cached_property
    def _roots(self) -> Floats:
        one, lengths = self.series, self.series.spans.lengths
        own = one.own_errors / lengths * self.loss.linearised(one.rates, np.maximum(one.rates, 1))[1]
        return np.sqrt(lengths / (self.variance + own))
