"""What every way of inference gives: estimates, intervals, the path through time, and forecasts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, rms
from sisfit.fitting.inference.landscape import Interval, Landscape, growth
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.models.base import Values
from sisfit.fitting.results.records import Estimate
from sisfit.settings.fit import FitSettings


class Path(NamedTuple):
    """By week."""

    tau: Floats
    R: Floats
    reach: Floats  # of R's 95% band, on a log scale


class Prediction(NamedTuple):
    """Of the counts in the empty weeks that end a series."""

    expected: Floats
    quantiles: Floats  # a row for each week, at LEVELS


def advanced(problem: Problem, values: Values, state: Any) -> Floats:
    return problem.reported(0, problem.model.advance(state, values, problem.scales[0], problem.forcings[0]))


class Fitted(ABC):
    """A model's best fit to one or more series. `member` is a series' index in the problem."""

    problem: Problem
    best: Candidate

    @property
    def equations(self) -> "Fitted":
        """This fit, or that of the equations which stand in for it."""
        return self

    @property
    @abstractmethod
    def landscape(self) -> Landscape: ...

    @abstractmethod
    def reach(self, member: int) -> dict[str, float]:
        """Half-widths of 95% intervals with c, H and M held: for growth, and each smooth value along its scale."""

    @abstractmethod
    def freedom(self, member: int) -> float:
        """The number of counts, less what the fit has spent."""

    @abstractmethod
    def path(self, member: int) -> Path: ...

    @abstractmethod
    def predict(self, member: int, weeks: int) -> Prediction:
        """The series' last `weeks`, which the fit has not seen."""

    @abstractmethod
    def under(self, settings: FitSettings) -> "Fitted":
        """A refit under other assumptions, with H and M held. Its intervals hold c too."""

    def forcing_ahead(self, member: int, weeks: int) -> Floats:
        """The factors on tau for the weeks after the series."""
        return np.ones(weeks)

    def reach_ahead(self, member: int) -> float:
        """The half-width of the 95% interval for ln R in the weeks after the series."""
        return float(np.nan_to_num(self.path(member).reach[-1]))

    def infected_at_end(self, member: int) -> float:
        return float(self.problem.course(member, self.best.point[member]).infected[-1])

    def continued(self, future: Problem, values: Values, state: Any) -> Floats:
        """The expected counts of one series' future, from the equations' `state`, in which I0 are infected."""
        return advanced(future, values, state)

    def R0(self, member: int) -> float:
        return self.best.point[member].tau / self.problem.threshold(self.best.point, member)

    def growth(self, member: int) -> float:
        return growth(self.best.curves[member], self.problem.series[member])

    def rmse(self, member: int) -> float:
        one = self.problem.series[member]
        return float(rms(one.observed - self.best.curves[member][one.seen]))

    def intervals(self, member: int) -> dict[str, Interval]:
        """For each free parameter, growth and R0."""
        found = self.landscape.intervals(member, self.reach(member))
        for slot in self.problem.named("tau")[:1]:
            found["tau"] = found["tau"][0], slot.clip(found["tau"][1] * (1 + self.problem.model.tau_shortfall))
        return found

    def estimates(self, member: int) -> dict[str, Estimate]:
        values = {name: getattr(self.best.point[member], name) for name in self.problem.model.parameters}
        values |= {"R0": self.R0(member), "growth": self.growth(member)}
        intervals = self.intervals(member)
        return {name: Estimate(value, *intervals.get(name, ())) for name, value in values.items()}

    def details(self, member: int) -> dict[str, Any]:
        """Further fields of the ModelFit."""
        return {}

    def notes(self, member: int) -> list[str]:
        return []

    def moved_from(self, intervals: Mapping[str, Interval], origin: Candidate, member: int) -> dict[str, Interval]:
        """Intervals round another fit of the same series, moved as far as this fit lies from that one."""
        problem, moved = self.problem, {}
        slots = {slot.name: slot for slot in problem.slots if member in slot.members}
        for name, (low, high) in intervals.items():
            if slot := slots.get(name):
                step = slot.step(slot.of(origin.point), slot.of(self.best.point))
                moved[name] = slot.clip(slot.moved(low, step)), slot.clip(slot.moved(high, step))
            elif name == "growth":
                shift = self.growth(member) - growth(origin.curves[member], problem.series[member])
                moved[name] = low + shift, high + shift
            else:
                ratio = self.R0(member) * problem.threshold(origin.point, member) / origin.point[member].tau
                moved[name] = low * ratio, high * ratio
        return moved
