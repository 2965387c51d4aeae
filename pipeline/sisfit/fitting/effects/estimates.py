"""Errors that estimated counts share, as a nowcast's do. Each is an effect on reporting, of a size that has a prior."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import ByWeek, Effect
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import LogNormal, Parameter, Positive

_BOUNDS = math.exp(-5), math.exp(5)


@dataclass(frozen=True, eq=False)
class SharedError(ByWeek):
    factor: Parameter | None = None
    prior = LogNormal(1, 1)


def shared_errors(series: Series, settings: FitSettings) -> Iterator[tuple[str, Effect]]:
    for index, loading in enumerate([] if series.loadings is None else series.loadings.T, start=1):
        if loading.any():
            factor = Parameter(f"count_error_{index}", "error of the counts", "", Positive, _BOUNDS, start=1)
            yield (
                factor.name,
                SharedError("reporting", series.first_week, series.periods.spread(loading), factor=factor),
            )
