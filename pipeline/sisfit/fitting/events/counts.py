"""A series without its excluded weeks, and net of its reporting events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from sisfit.arrays import Flags, Floats
from sisfit.errors import InputError
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Values
from sisfit.fitting.effects.step import Step, steps, unmeasurable
from sisfit.fitting.events.places import check_states, holds_in
from sisfit.settings.events import Event
from sisfit.settings.fit import FitSettings


def check_events(series: Sequence[Series], settings: FitSettings, source: str) -> None:
    """For counts that come with no config to give their period. Among several places, one may lack an event's weeks."""
    one = series[0]
    period = one.start_of(0), one.start_of(one.counts.size) - timedelta(days=1), settings.weeks_ahead
    for event in settings.events:
        check_states(event.states, [each.name for each in series], f"{source}: events[{event.name}].states")
        if any(holds_in(event, each.name) for each in series) and (fault := event.fault_in(*period)):
            raise InputError(f"{source}: {fault}")
    if len(series) == 1 and settings.events:
        kept = without_excluded(one, settings)
        if not kept.too_little() and (faults := unmeasurable(kept, settings)):
            raise InputError(f"{source}: {faults[0]}")


def _touched(event: Event, series: Series) -> Flags:
    """By period, whether any of its days is one of the event's."""
    first, last = ((day - series.first_week).days / 7 for day in (event.start, event.end or date.max))
    return (series.periods.stops > first) & (series.periods.starts <= last)


def without_excluded(series: Series, settings: FitSettings) -> Series:
    """Now, and as it stood at each origin."""
    if not (events := [each for each in settings.events if each.kind == "exclude" and holds_in(each, series.name)]):
        return series
    counts, out = series.as_reported().counts, np.any([_touched(event, series) for event in events], axis=0)
    earlier = {origin: without_excluded(then, settings) for origin, then in series.earlier.items()}
    return replace(
        series, counts=np.where(out, np.nan, counts), excluded=np.where(out, counts, np.nan), earlier=earlier
    )


@dataclass(frozen=True, eq=False)
class NetSeries(Series):
    """Its level is net of reporting events, as any series' is of the calendar."""

    steps: tuple[tuple[Step, float], ...] = ()  # each with its factor

    @cached_property
    def reporting(self) -> Floats:
        logs = sum(step.reached(self.first_week, self.weeks) * math.log(factor) for step, factor in self.steps)
        return self.calendar.reporting(self.first_week, self.weeks) * np.exp(logs)


def net_of_events(series: Series, settings: FitSettings, values: Values = None) -> Series:
    """With the given factors, and the fitted ones among `values`."""
    known = [
        (step, step.event.factor or getattr(values, name, 1.0))
        for name, step in steps(series, settings)
        if step.acts_on == "reporting"
    ]
    if not known:
        return series
    return NetSeries(**{field.name: getattr(series, field.name) for field in fields(Series)}, steps=tuple(known))
