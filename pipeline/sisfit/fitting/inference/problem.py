"""One model set against one or more series: which values are free, within what bounds, and how well a choice fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.slots import Point, Slot
from sisfit.fitting.models.base import Course, Model, Scale, Values, make_values
from sisfit.fitting.observation.losses import LeastSquares, make_loss
from sisfit.fitting.observation.reporting import check_scale, counted, counts_per_infected
from sisfit.fitting.series import Series
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import PARAMETERS, Range

_TIE = 1e-4
_NUDGE = 1e-5
_NEARLY_ZERO = 1e-9  # of the top of a range that starts at zero, which has no logarithm


class Candidate(NamedTuple):
    point: Point
    curves: tuple[Floats, ...]
    residuals: tuple[Floats, ...]
    loss: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Each tuple has an entry for each series, and each array one for each of its weeks."""

    model: Model
    settings: FitSettings
    series: tuple[Series, ...]
    losses: tuple[LeastSquares, ...]
    forcings: tuple[Floats, ...]  # multiply tau
    corrections: tuple[Floats, ...] | None = None  # multiply the model's curves
    tau_corrections: tuple[float, ...] | None = None  # multiply tau in the model's equations, and nowhere else

    @classmethod
    def of(cls, model: Model, settings: FitSettings, series: Sequence[Series]) -> "Problem":
        for one in series:
            check_scale(one, settings)
        losses = tuple(make_loss(settings.loss, one.observed) for one in series)
        return cls(model, settings, tuple(series), losses, tuple(np.ones(one.counts.size) for one in series))

    def alone(self, member: int) -> "Problem":
        own = slice(member, member + 1)
        corrections = self.corrections and self.corrections[own], self.tau_corrections and self.tau_corrections[own]
        return Problem(self.model, self.settings, self.series[own], self.losses[own], self.forcings[own], *corrections)

    @cached_property
    def scales(self) -> list[Scale]:
        return [Scale(one.N(self.settings), self.settings.gamma, self.settings.settled) for one in self.series]

    @cached_property
    def slots(self) -> list[Slot]:
        everyone = tuple(range(len(self.series)))
        slots = []
        for name in self.model.parameters:
            given = self.settings.given(name)
            if isinstance(given, Range):
                low = given.min or (_NEARLY_ZERO * given.max if PARAMETERS[name].scale == "log" else 0)
                for members in [everyone] if name in self.settings.shared else [(member,) for member in everyone]:
                    high = min(given.max, *(self.scales[each].N for each in members)) if name == "I0" else given.max
                    slot = Slot(name, members, low, high, math.nan)
                    slots.append(slot._replace(start=slot.clip(getattr(self._guess(members[0]), name))))
        return [slot for slot in slots if slot.low < slot.high]

    def named(self, *names: str) -> list[Slot]:
        return [slot for slot in self.slots if slot.name in names]

    @cached_property
    def reals(self) -> list[Slot]:
        return [slot for slot in self.slots if not slot.parameter.whole]

    @cached_property
    def wholes(self) -> list[Slot]:
        return [slot for slot in self.slots if slot.parameter.whole]

    @cached_property
    def smooth(self) -> list[Slot]:
        """The values whose intervals follow from the curve's slopes. Those of the others come from a scan."""
        return [slot for slot in self.reals if not slot.parameter.shape]

    @cached_property
    def scanned(self) -> list[Slot]:
        return [slot for slot in self.slots if slot not in self.smooth]

    @cached_property
    def start(self) -> Point:
        point = tuple(self._guess(member) for member in range(len(self.series)))
        for slot in self.slots:
            point = slot.put(point, slot.start)
        return point

    def course(self, member: int, values: Values) -> Course:
        return self.model.course(values, self.scales[member], self._drives[member])

    def reported(self, member: int, course: Course) -> Floats:
        """The expected counts of a course, or of a row of courses."""
        return counted(course.infected, course.infections, self.settings) * self.series[member].reporting

    def curve(self, member: int, values: Values) -> Floats:
        return self._corrected(member, self.course(member, values))

    def nudged(self, member: int, values: Values, name: str) -> tuple[Values, float]:
        """The values a small step away in one of them, and that step. It is downward if it can be, as I0 may be N."""
        value = getattr(values, name)
        if slot := next((slot for slot in self.named(name) if member in slot.members), None):
            step = -_NUDGE if slot.parameter.scale == "log" or slot.moved(value, -_NUDGE) >= slot.low else _NUDGE
            return values._replace(**{name: slot.moved(value, step)}), step
        return values._replace(**{name: value * math.exp(-_NUDGE)}), -_NUDGE

    def threshold(self, point: Point, member: int) -> float:
        return self.model.threshold(point[member], self.scales[member])

    def evaluate(self, point: Point, near: Candidate | None = None) -> Candidate:
        """Solve the model at `point`, taking over from `near` each series whose values are the same."""
        curves, residuals = [], []
        for member, values in enumerate(point):
            if near is not None and near.point[member] == values:
                curves.append(near.curves[member])
                residuals.append(near.residuals[member])
            else:
                curves.append(self.curve(member, values))
                residuals.append(self._residuals(member, curves[-1]))
        return _candidate(point, curves, residuals)

    def evaluate_all(self, points: Sequence[Point], near: Candidate) -> list[Candidate]:
        """`evaluate` for several points, which may cost little more than one."""
        columns = []
        for member in range(len(self.series)):
            known = {near.point[member]: (near.curves[member], near.residuals[member])}
            if rows := list({point[member]: None for point in points if point[member] not in known}):
                curves = self._corrected(member, self.model.courses(rows, self.scales[member], self._drives[member]))
                for values, curve in zip(rows, curves, strict=True):
                    known[values] = curve, self._residuals(member, curve)
            columns.append([known[point[member]] for point in points])
        return [_candidate(point, *zip(*parts, strict=True)) for point, *parts in zip(points, *columns, strict=True)]

    def judge(self, point: Point, curves: Sequence[Floats]) -> Candidate:
        """A candidate with curves from elsewhere."""
        return _candidate(point, curves, [self._residuals(member, curve) for member, curve in enumerate(curves)])

    def tuned(self, best: Candidate) -> "Problem":
        """The problem with each loss's own parameter fitted at `best`; itself if none moves."""
        losses = tuple(
            loss.tuned(one.observed, curve[one.seen])
            for loss, one, curve in zip(self.losses, self.series, best.curves, strict=True)
        )
        return self if losses == self.losses else replace(self, losses=losses)

    def tie(self, loss: float) -> float:
        """Losses within this of `loss` are equally good: their rmse differs by 0.005% or less."""
        return _TIE * loss + self._rounding

    @cached_property
    def _rounding(self) -> float:
        return sum(loss.rounding(one.observed) for loss, one in zip(self.losses, self.series, strict=True))

    @cached_property
    def _drives(self) -> Sequence[Floats]:
        if self.tau_corrections is None:
            return self.forcings
        return [forcing * factor for forcing, factor in zip(self.forcings, self.tau_corrections, strict=True)]

    def _corrected(self, member: int, course: Course) -> Floats:
        curve = self.reported(member, course)
        return curve if self.corrections is None else curve * self.corrections[member]

    def _residuals(self, member: int, curve: Floats) -> Floats:
        one = self.series[member]
        return self.losses[member].residuals(one.observed, curve[one.seen])

    def _guess(self, member: int) -> Values:
        """Start values: the config's, or else a steady epidemic at the level of the early counts."""
        one, given, scale = self.series[member], self.settings.parameters, self.scales[member]
        infected = one.observed / one.reporting[one.seen] / counts_per_infected(self.settings)
        fewest = 0.5 / counts_per_infected(self.settings)
        I0 = float(infected[0]) if given.I0 == "first" else self._start("I0", max(float(infected[:3].mean()), fewest))
        others = {name: self._start(name) for name in PARAMETERS if name != "I0"}
        values = make_values(**others, I0=min(I0, scale.N))
        prevalence = min(float(infected.mean()) / scale.N, 0.9)
        by_contact = max(1 - values.imports * (1 - prevalence) / (scale.gamma * prevalence), 0.1)
        steady = self.model.threshold(values, scale) * by_contact / (1 - prevalence)
        return values._replace(tau=self._start("tau", steady))

    def _start(self, name: str, from_counts: float | None = None) -> float:
        given, parameter = self.settings.given(name), PARAMETERS[name]
        if isinstance(given, Range):
            middle = math.sqrt(given.min * given.max) if parameter.scale == "log" else (given.min + given.max) / 2
            start = next(each for each in (given.start, parameter.start, from_counts, middle) if each is not None)
            given = min(max(start, given.min), given.max)
        return round(given) if parameter.whole else given


def _candidate(point: Point, curves: Sequence[Floats], residuals: Sequence[Floats]) -> Candidate:
    loss = float(sum(map(np.ndarray.dot, residuals, residuals)))
    return Candidate(point, tuple(curves), tuple(residuals), loss if math.isfinite(loss) else math.inf)
