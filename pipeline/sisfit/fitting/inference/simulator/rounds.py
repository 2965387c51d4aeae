"""The simulator's search: its equations' curve is multiplied by simulated mean / equations, refitted, and so on."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from scipy.optimize import brentq

from sisfit.fitting.dynamics.base import Values
from sisfit.fitting.inference.curve.descent import descend, polish
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.free import FreeParameter, Point
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.simulator.ensemble import REPORTED, Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.unit import Unit
from sisfit.settings.parameters import SHAPE

COARSEST = 5.0  # times the precision asked for
LONGEST_YEAR = 53
_TAU_CORRECTIONS = 0.9, 1.1
_RUNNERS_UP = 2
_ROUNDS = [3.0, 1.0, 1.0, 1.0]
_FAR_WORSE = 1.5
_SURER_STARTS = (1.0, 3.0, 10.0)


class Rounds:
    """Simulate, correct, refit. Every round has fresh random streams. `coarseness` multiplies the precision."""

    def __init__(self, effort: Effort) -> None:
        self.effort, self.stages = effort, count(REPORTED + 1)
        self._tau_corrections: dict[tuple[float, ...], float] = {}  # the latest, by series and shape

    def simulate(self, problem: Problem, point: Point, coarseness: float | None) -> list[Ensemble]:
        """With no coarseness, these are the runs that are reported."""
        effort = self.effort._replace(precision=self.effort.precision * (coarseness or 1))
        stage = next(self.stages) if coarseness else REPORTED
        return [run_ensemble(unit, values, effort, stage) for unit, values in zip(problem.units, point, strict=True)]

    def corrected(self, problem: Problem, point: Point, coarseness: float | None) -> tuple[Problem, list[Ensemble]]:
        """The equations, corrected to the simulator at `point`."""
        keys = [(member, *(getattr(values, name) for name in SHAPE)) for member, values in enumerate(point)]
        known = (
            unit.corrected(1.0, self._tau_corrections.get(key, 1.0))
            for unit, key in zip(problem.units, keys, strict=True)
        )
        ensembles, units = self.simulate(problem.with_units(known), point, coarseness), []
        for unit, values, runs, key in zip(problem.units, point, ensembles, keys, strict=True):
            tau = self._tau_corrections[key] = _tau_correction(unit.corrected(), values, runs)
            corrected = unit.corrected(runs.ratio_to(unit.corrected(1.0, tau).curve(values)), tau)
            units.append(runs.within_groups(corrected, values))
        return problem.with_units(units), ensembles

    def refit(
        self, problem: Problem, point: Point, parameters: list[FreeParameter], coarseness: float
    ) -> tuple[Candidate, Candidate]:
        """The simulator at `point`, and the corrected equations' best fit from there."""
        corrected, _ = self.corrected(problem, point, coarseness)
        here = corrected.evaluate(point)
        # Monte Carlo noise would push c about wherever the counts say little, so it moves only for a real gain.
        held = descend(corrected, here, parameters)
        freed = descend(corrected, held, parameters + problem.named("c"))
        if _clearly_better(freed, held):
            return here, freed
        return here, held if coarseness > 1 else polish(corrected, held, parameters)

    def converge(
        self, problem: Problem, point: Point, parameters: list[FreeParameter], plan: list[float]
    ) -> tuple[Candidate, bool]:
        """Refit until that gains little, or moves the curve by its own noise only. Else take the best point tried."""
        tried = []
        for coarseness in plan:
            here, refitted = self.refit(problem, point, parameters, coarseness)
            steady = _distance(here, refitted) < 3 * coarseness * self.effort.precision or not _clearly_better(
                refitted, here
            )
            if coarseness == plan[-1] and steady:
                return refitted, True
            tried.append(here)
            point = refitted.point
        return min(tried, key=lambda each: each.loss), False


def _tau_correction(unit: Unit, values: Values, runs: Ensemble) -> float:
    """The factor on the equations' tau that brings them to the runs' level.

    Over years, a gap of 1% in tau leaves them many times higher, where they are more saturated and answer tau less than
    the runs do. A refit would then overshoot.
    """
    if runs.mean.size <= LONGEST_YEAR:
        return 1.0

    def excess(factor: float) -> float:
        return float(np.mean(unit.curve(values._replace(tau=values.tau * factor)) - runs.mean))

    low, high = _TAU_CORRECTIONS
    return low if excess(low) >= 0 else high if excess(high) <= 0 else float(brentq(excess, low, high, xtol=1e-5))


def search_simulator(
    rounds: Rounds, problem: Problem, best: Candidate, search: Search
) -> tuple[Candidate, Point, bool]:
    """From the equations' `best`: their fit at the sizes that win, the simulator's values, and if they converged."""
    if not problem.free:
        return best, best.point, True
    guide, smooth = best, problem.smooth
    _, current = rounds.refit(problem, best.point, smooth, COARSEST)
    for rival in _rivals(problem, best, search.visited) if search.thorough else []:
        _, refitted = rounds.refit(problem, rival.point, smooth, COARSEST)
        if _clearly_better(refitted, current):
            guide, current = rival, refitted
    current, converged = rounds.converge(problem, current.point, smooth, _ROUNDS)
    if search.thorough and current.loss > _FAR_WORSE * guide.loss:
        for point in _with_surer_starts(problem, guide.point):
            trial, _ = rounds.converge(problem, point, problem.named("tau"), [COARSEST] * 3)
            if _FAR_WORSE * trial.loss < current.loss:
                current, converged = trial, False
    return guide, current.point, converged


def _with_surer_starts(problem: Problem, point: Point) -> Iterator[Point]:
    """The equations can grow a full epidemic from a fraction of a case. Most runs from so small a start die out."""
    for I0 in _SURER_STARTS:
        surer = point
        for parameter in problem.named("I0"):
            surer = parameter.put(surer, parameter.clip(max(parameter.of(point), I0)))
        if surer != point:
            yield surer


def _rivals(problem: Problem, best: Candidate, visited: Sequence[Candidate]) -> list[Candidate]:
    """The equations' next best sizes, and the start's: the best can all lie at tiny groups, where they guide poorly."""

    def sizes(point: Point) -> tuple[tuple[int, int], ...]:
        return tuple((min(values.H, values.M), max(values.H, values.M)) for values in point)

    by_sizes: dict[tuple[tuple[int, int], ...], Candidate] = {}
    for each in [best, *sorted(visited, key=lambda each: each.loss)]:
        by_sizes.setdefault(sizes(each.point), each)
    others = list(by_sizes.items())[1:]
    return [each for rank, (key, each) in enumerate(others) if rank < _RUNNERS_UP or key == sizes(problem.start)]


def _clearly_better(challenger: Candidate, holder: Candidate) -> bool:
    """Better by more than one week's worth of loss in each series."""
    return holder.loss - challenger.loss > sum(float(np.mean(part**2)) for part in holder.residuals)


def _distance(before: Candidate, after: Candidate) -> float:
    """The relative change in the curves."""
    old, new = np.concatenate(before.curves), np.concatenate(after.curves)
    return float(np.abs(new - old).mean() / max(old.mean(), 1e-300))
