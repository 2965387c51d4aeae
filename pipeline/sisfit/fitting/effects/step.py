"""A dated event: a step in tau or in reporting, which may ramp up and may end."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import Effect, Target
from sisfit.settings.events import Event
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import Parameter, Positive

_TARGETS: dict[str, Target] = {"transmission": "tau", "reporting": "reporting"}
_BOUNDS = 0.02, 50


@dataclass(frozen=True, eq=False)
class Step(Effect):
    event: Event
    acts_on: Target
    factor: Parameter | None = None
    shared: bool = False

    def logs(self, first_week: date, weeks: int) -> Floats:
        """The mean over each week's days."""
        event, days = self.event, first_week.toordinal() + np.arange(7 * weeks)
        reached = np.clip((days - event.start.toordinal() + 1) / max(7 * event.ramp, 1), 0, 1)
        lasting = days <= (event.end or date.max).toordinal()
        return (reached * lasting).reshape(weeks, 7).mean(axis=1) * (math.log(event.factor) if event.factor else 1)


def steps(series: Series, settings: FitSettings) -> Iterator[tuple[str, Effect]]:
    """A factor is fitted only if some counts come before or after its event, and some during it."""
    for index, event in enumerate(settings.events, start=1):
        if event.kind in _TARGETS and event.holds_in(series.name):
            name = f"event_{index}"
            factor = None if event.factor else Parameter(name, event.name, "", Positive, _BOUNDS, start=1)
            step = Step(event, _TARGETS[event.kind], factor, event.shared)
            if event.factor or np.ptp(series.spans.mean(step.logs(series.first_week, series.weeks))) > 1e-9:
                yield name, step
