"""The season in tau that gives a known season in cases."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import Calendar
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model, Scale, Values
from sisfit.fitting.effects.base import Effect
from sisfit.fitting.observation.reporting import counted, counts_per_infected
from sisfit.settings.fit import WEEKS_A_YEAR

_PROBE_WEEKS, _PROBE_SIZE = 130, 1e-4
_YEAR = round(WEEKS_A_YEAR)


@dataclass(frozen=True, eq=False)
class Season(Effect):
    calendar: Calendar
    gain: complex
    mean: float  # over the series. It is taken out, so that tau is the geometric mean
    acts_on = "tau"

    def logs(self, first_week: date, weeks: int) -> Floats:
        return (self.calendar.season(first_week, weeks) / self.gain).real - self.mean


def season_for(series: Series, model: Model, values: Values, scale: Scale, observe: str) -> Season:
    gain = complex(1)
    if series.season.any():
        infected = float(np.mean(series.level.cleaned / series.spans.lengths)) / counts_per_infected(values, observe)
        gain = _gain(model, values._replace(I0=min(infected, 0.9 * scale.N)), scale._replace(settled=True), observe)
    mean = Season(series.calendar, gain, 0).logs(series.first_week, series.weeks).mean()
    return Season(series.calendar, gain, mean)


def _gain(model: Model, values: Values, scale: Scale, observe: str) -> complex:
    """How the cases of a steady epidemic with I0 infected answer a yearly wave in tau: its size and its delay."""
    steady = values._replace(tau=model.threshold(values, scale))
    for _ in range(4):
        week = model.trajectory(steady, scale, np.ones(1))
        (contacts,), (recoveries,) = week.events(steady, scale)
        wanted = max(recoveries - week.infections[-1] + contacts, 0.05 * recoveries)
        steady = steady._replace(tau=steady.tau * wanted / contacts)
    circle = np.exp(2j * np.pi * np.arange(_PROBE_WEEKS) / WEEKS_A_YEAR)
    both = model.trajectories([steady] * 2, [scale] * 2, [1 + size * circle.real for size in (0, _PROBE_SIZE)])
    calm, waved = counted(both, observe)[:, -_YEAR:]
    columns = np.column_stack([circle.real[-_YEAR:], -circle.imag[-_YEAR:], np.ones(_YEAR), np.arange(_YEAR)])
    return complex(*np.linalg.lstsq(columns, (waved / calm - 1) / _PROBE_SIZE)[0][:2])
