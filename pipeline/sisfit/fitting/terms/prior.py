"""A log-normal prior on a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import LogNormal


@dataclass(frozen=True)
class Prior(Term):
    name: str
    belief: LogNormal

    @property
    def informs(self) -> tuple[str, ...]:
        return (self.name,)

    def residuals(self, solution: SolvedEpidemic) -> Floats:
        return np.array([-self.belief.deviations(getattr(solution.values, self.name))])


def priors(series: Series, settings: FitSettings, model: Model) -> Iterator[Term]:
    for name in filter(settings.is_free, model.parameters):
        if belief := settings.given(name).prior:
            yield Prior(name, belief)
