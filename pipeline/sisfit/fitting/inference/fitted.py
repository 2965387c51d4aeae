"""What every way of inference gives: estimates, intervals, the path through time, and forecasts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.profile import Interval, ProfileLikelihood
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.results.records import Estimate
from sisfit.settings.fit import FitSettings


class TransmissionPath(NamedTuple):
    """By week."""

    tau: Floats
    R: Floats
    half_width: Floats  # of R's 95% band, on a log scale


class Prediction(NamedTuple):
    """Of the counts in the empty periods that end a series."""

    expected: Floats
    quantiles: Floats  # a row for each period, at LEVELS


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
    def profile(self) -> ProfileLikelihood: ...

    @abstractmethod
    def half_widths(self, member: int) -> dict[str, float]:
        """Half-widths of 95% intervals with c, H and M held: for growth, and each smooth value along its scale."""

    @abstractmethod
    def degrees_of_freedom(self, member: int) -> float:
        """The number of counts, less what the fit has spent."""

    @abstractmethod
    def path(self, member: int) -> TransmissionPath: ...

    @abstractmethod
    def predict(self, member: int, periods: int) -> Prediction:
        """The series' last `periods`, which the fit has not seen."""

    @abstractmethod
    def under(self, settings: FitSettings) -> "Fitted":
        """A refit under other assumptions, with H and M held. Its intervals hold c too."""

    def future(self, member: int) -> Unit:
        """With effects that go on past the series' end."""
        return self.problem.units[member]

    def half_width_ahead(self, member: int) -> float:
        """Of the 95% interval for ln R in the weeks after the series."""
        return float(np.nan_to_num(self.path(member).half_width[-1]))

    def trajectory(self, member: int) -> Trajectory:
        return self.problem.units[member].trajectory(self.best.point[member])

    def continued(self, future: Unit, values: Values, state: Any) -> Floats:
        """The expected counts of one series' future, from a `state` in which I0 are infected."""
        return future.reported(future.continued(state, values), values)

    def R0(self, member: int) -> float:
        return self.best.point[member].tau / self.problem.threshold(self.best.point, member)

    def growth(self, member: int) -> float:
        return self.problem.units[member].growth(self.best.point[member], self.best.curves[member])

    def rmse(self, member: int) -> float:
        return self.problem.series[member].rmse(self.best.curves[member])

    def deviance_of_terms(self, member: int) -> float:
        """Of those beside the counts."""
        unit, values = self.problem.units[member], self.best.point[member]
        return float(np.sum(unit.term_residuals(values, unit.infected(values, self.best.curves[member])) ** 2))

    def intervals(self, member: int) -> dict[str, Interval]:
        """For each free parameter and fitted factor, growth and R0."""
        found = self.profile.intervals(member, self.half_widths(member))
        for parameter in self.problem.named("tau")[:1]:
            found["tau"] = found["tau"][0], parameter.clip(found["tau"][1] * (1 + self.problem.model.tau_shortfall))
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
        parameters = {parameter.name: parameter for parameter in problem.free if member in parameter.members}
        for name, (low, high) in intervals.items():
            if parameter := parameters.get(name):
                step = parameter.step(parameter.of(origin.point), parameter.of(self.best.point))
                moved[name] = parameter.clip(parameter.moved(low, step)), parameter.clip(parameter.moved(high, step))
            elif name == "growth":
                shift = self.growth(member) - problem.units[member].growth(origin.point[member], origin.curves[member])
                moved[name] = low + shift, high + shift
            else:
                ratio = self.R0(member) * problem.threshold(origin.point, member) / origin.point[member].tau
                moved[name] = low * ratio, high * ratio
        return moved
