"""Where a search starts: at the config's values, or else at a steady epidemic at the level of the early counts."""

import math

from sisfit.fitting.dynamics.base import make_values
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.observation.reporting import counts_per_infected
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import PARAMETERS, Range


def start_values(unit: Unit) -> dict[str, float]:
    one, settings = unit.series, unit.settings
    per_infected, N = counts_per_infected(settings, settings.observe), one.N(settings)
    infected = one.observed / one.spans.total(unit.on_reporting.fixed) / per_infected
    early = max(float(infected[:3].mean()), 0.5 / per_infected)
    I0 = float(infected[0]) if settings.parameters.I0 == "first" else _start(settings, "I0", early)
    values = make_values(**{name: _start(settings, name) for name in PARAMETERS if name != "I0"}, I0=min(I0, N))
    prevalence = min(float(infected.mean()) / N, 0.9)
    by_contact = max(1 - values.imports * (1 - prevalence) / (values.gamma * prevalence), 0.1)
    steady = unit.threshold(values) * by_contact / (1 - prevalence)
    return values._asdict() | {"tau": _start(settings, "tau", steady)}


def _start(settings: FitSettings, name: str, from_counts: float | None = None) -> float:
    given, parameter = settings.given(name), PARAMETERS[name]
    if parameter.assumed:
        return getattr(settings, name)
    if isinstance(given, Range):
        middle = math.sqrt(given.min * given.max) if parameter.scale == "log" else (given.min + given.max) / 2
        # A tau that is far from steady overflows or dies out, so the counts' guess goes before a prior's.
        starts = given.start, from_counts, given.median, parameter.start, middle
        given = min(max(next(each for each in starts if each is not None), given.min), given.max)
    return round(given) if parameter.whole else given
