"""What the user's events explain. A step that is not allowed for makes accidents of the weeks beside it."""

import math
from datetime import timedelta

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.accidents.ledger import Accident
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.step import Step, steps
from sisfit.fitting.statespace import kalman
from sisfit.settings.events import FITTED_RANGE, Event
from sisfit.settings.fit import FitSettings

_RESTORING = 0.1  # how fast prevalence settles under a new tau, over gamma
_AT_AN_EVENT = timedelta(weeks=2)
_PLAIN = 1.5  # a factor on the counts; a run that goes further is plain whatever the event did


def explains(event: Event, one: Accident, series: Series) -> bool:
    """The accident begins with the event, and would hide most of it."""
    length = series.start_of(one.last + 1) - series.start_of(one.first)
    hides = one.ongoing or (event.end is not None and length > (event.end - event.start) / 2)
    return hides and _begins_with(event, one, series)


def may_be(event: Event, one: Accident, series: Series) -> bool:
    """Whether the accident's counts should have a say in the event's size."""
    is_mild = one.is_long and one.expected / _PLAIN < one.observed < one.expected * _PLAIN
    return explains(event, one, series) or (is_mild and _begins_with(event, one, series))


def _begins_with(event: Event, one: Accident, series: Series) -> bool:
    return -_AT_AN_EVENT <= series.start_of(one.first) - event.start <= _AT_AN_EVENT + timedelta(weeks=event.ramp)


def rough_logs(series: Series, settings: FitSettings) -> Floats:
    """By week, the logarithm of the events' factor on the counts: a regression beside a level that wanders."""
    own = [step for _, step in steps(series, settings)]
    if not own or series.too_little():
        return np.zeros(series.weeks)
    level, shapes = series.level, np.array([_shape(step, series, settings) for step in own])
    sizes, fitted = np.log([step.event.factor or 1 for step in own]), [step.event.is_fitted for step in own]
    seen = series.spans.mean(shapes)
    rows = level.whitened(np.vstack([level.logs - sizes @ seen, level.times, seen[fitted]]))
    sizes[fitted] = np.linalg.lstsq(rows[1:].T, rows[0])[0][1:]
    return np.clip(sizes @ shapes, math.log(FITTED_RANGE[0]), math.log(FITTED_RANGE[1]))


def _shape(step: Step, series: Series, settings: FitSettings) -> Floats:
    reached = step.reached(series.first_week, series.weeks)
    if step.acts_on == "reporting":
        return reached
    prevalence = kalman.accumulated(settings.gamma * reached[None], math.exp(-_RESTORING * settings.gamma))[0]
    return prevalence + reached * (settings.observe == "incidence")
