"""A dated event: a step in tau or in reporting, which may ramp up and may end."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import Effect, Target
from sisfit.fitting.events.places import holds_in
from sisfit.settings.events import FITTED_RANGE, Event
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import Parameter, Positive

_TARGETS: dict[str, Target] = {"transmission": "tau", "reporting": "reporting"}
_DISTINCT = 0.4  # in counts: how many must set an event apart from the start and from other events


@dataclass(frozen=True, eq=False)
class Step(Effect):
    event: Event
    acts_on: Target
    factor: Parameter | None = None
    shared: bool = False

    def reached(self, first_week: date, weeks: int) -> Floats:
        """By week, the share of its full size, as a mean over the days."""
        event, days = self.event, first_week.toordinal() + np.arange(7 * weeks)
        share = np.clip((days - event.start.toordinal() + 1) / max(7 * event.ramp, 1), 0, 1)
        return (share * (days <= (event.end or date.max).toordinal())).reshape(weeks, 7).mean(axis=1)

    def logs(self, first_week: date, weeks: int) -> Floats:
        return self.reached(first_week, weeks) * (math.log(self.event.factor) if self.event.factor else 1)


def steps(series: Series, settings: FitSettings) -> Iterator[tuple[str, Step]]:
    """A window may have no counts that inform a factor, and then goes without that event."""
    return ((name, step) for name, step, fault in _judged(series, settings) if not fault)


def unmeasurable(series: Series, settings: FitSettings) -> list[str]:
    """Why `steps` leaves out each event that it does."""
    return [fault for _, _, fault in _judged(series, settings) if fault]


def _judged(series: Series, settings: FitSettings) -> Iterator[tuple[str, Step, str]]:
    fitted: dict[Target, dict[str, Floats]] = {"tau": {}, "reporting": {}}
    for index, event in enumerate(settings.events, start=1):
        if event.kind in _TARGETS and holds_in(event, series.name):
            name, fault = f"event_{index}", ""
            factor = Parameter(name, event.name, "", Positive, FITTED_RANGE, start=1) if event.is_fitted else None
            step = Step(event, _TARGETS[event.kind], factor, event.shared)
            if factor:
                reached = step.reached(series.first_week, series.weeks)
                column = series.spans.mean(reached)
                if not (fault := _hidden(event, reached, series) or _fault(event, column, fitted[step.acts_on])):
                    fitted[step.acts_on][event.name] = column
            yield name, step, fault


def _about(event: Event) -> str:
    return f"The event {event.name!r} ({event.dates}) cannot be measured"


def _hidden(event: Event, reached: Floats, series: Series) -> str:
    by_period = series.periods.total(reached) * ~np.isnan(series.counts)
    for first, stop in (*series.pooled, *series.aside):
        if by_period[first:stop].sum() > 0.999 * by_period.sum():
            return f"{_about(event)}: it lies within a reporting accident. Mend its dates, or set `accidents: false`."
    return ""


def _fault(event: Event, column: Floats, others: dict[str, Floats]) -> str:
    about = _about(event)
    if not column.any():
        return f"{about}: none of its weeks has a count. Mend its dates, or take it out."
    column = column / column.max()
    if np.sum((column - column.mean()) ** 2) < _DISTINCT:
        return f"{about}: no count comes before or after it. Start the period earlier, or give its `factor`."
    columns = np.column_stack([*others.values(), np.ones(column.size)])
    weights = np.linalg.lstsq(columns, column)[0]
    if np.sum((column - columns @ weights) ** 2) < _DISTINCT:
        alike = " and ".join(repr(name) for name, weight in zip(others, weights, strict=False) if abs(weight) > 0.1)
        return f"{about}: the counts cannot tell it from {alike}. Make them one event, or give one its `factor`."
    return ""
