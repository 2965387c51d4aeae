"""Fitting each model of an analysis. A model that breaks leaves its reason, and the others go on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.models import MODELS
from sisfit.fitting.problem import Candidate, Problem, Series
from sisfit.fitting.search import Search
from sisfit.fitting.stochastic import SimulatorFit, fit_simulator
from sisfit.fitting.uncertainty import Interval, Uncertainty, growth
from sisfit.settings.fit import FitSettings

Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    reason: str


def attempt(work: Callable[[], Result]) -> Result | Failure:
    try:
        return work()
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"The fit broke: {type(error).__name__}: {error}")


class Fitted:
    """A model's best fit to one or more series."""

    def __init__(self, search: Search, best: Candidate) -> None:
        self.search, self.problem, self.best = search, search.problem, best

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.problem, self.best)

    @cached_property
    def landscape(self) -> tuple[list[Candidate], Floats]:
        """Every fit that the search made, and its extra loss as a share of what the noise allows."""
        self.search.bracket_c(lambda candidate: self.uncertainty.excess([candidate])[0] <= 1)
        return self.search.visited, self.uncertainty.excess(self.search.visited)

    def R0(self, member: int) -> float | None:
        return self.best.point[member].tau / self.problem.threshold(self.best.point, member)

    def intervals(self, member: int) -> dict[str, Interval]:
        return self.uncertainty.intervals(member, *self.landscape)


class FittedSimulator(Fitted):
    """How the loss changes with c, H and M is taken from the guiding equations; all else is the simulator's own."""

    def __init__(self, equations: Fitted, runs: SimulatorFit) -> None:
        self.equations, self.runs = equations, runs
        self.search, self.problem, self.best = equations.search, runs.corrected, runs.best

    def R0(self, member: int) -> None:
        return None

    def intervals(self, member: int) -> dict[str, Interval]:
        found = self.uncertainty.intervals(member, [], np.empty(0))
        del found["R0"]
        slots = {slot.name: slot for slot in self.problem.named(*found) if member in slot.members}
        if set(slots) <= {"tau", "I0"}:
            return found
        guide, wide = self.runs.guide, self.equations.intervals(member)
        for name, own in found.items():
            ends = np.array(wide[name])
            if name == "growth":
                moved = ends + growth(self.best.curves[member]) - growth(guide.curves[member])
            else:
                slot = slots[name]
                moved = np.clip(ends * slot.of(self.best.point) / slot.of(guide.point), slot.low, slot.high)
            found[name] = float(min(own[0], ends[0], moved[0])), float(max(own[1], ends[1], moved[1]))
        return found


def fit_models(
    series: Sequence[Series], settings: FitSettings, seed: int, threads: int, thorough: bool = True
) -> dict[str, Fitted | Failure]:
    """Fit the series together, with each of the settings' models."""

    @cache
    def fit(name: str) -> Fitted:
        model = MODELS[name]
        if model.guide is None:
            search = Search(Problem.of(model, settings, series), thorough)
            return Fitted(search, search.run())
        equations = fit(model.guide)
        return FittedSimulator(equations, fit_simulator(equations.search, equations.best, seed, threads))

    return {name: attempt(partial(fit, name)) for name in settings.models}
