"""What multiplies tau or reporting through time. The logarithms of their factors add."""

from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import Effect
from sisfit.fitting.effects.estimates import shared_errors
from sisfit.fitting.effects.holidays import holidays
from sisfit.fitting.effects.step import steps
from sisfit.settings.fit import FitSettings

# The season and the drift in tau depend on the fit, which adds them.
SOURCES = [holidays, steps, shared_errors]


def effects_on(series: Series, settings: FitSettings) -> dict[str, Effect]:
    return {name: effect for source in SOURCES for name, effect in source(series, settings)}
