"""The simulator's search: its equations' curve is multiplied by simulated mean / equations, refitted, and so on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import brentq

from sisfit.fitting.inference.curve.descent import descend, polish
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.simulator.ensemble import REPORTED, Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.slots import Point, Slot
from sisfit.fitting.models.base import Values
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

    def run(self, problem: Problem, point: Point, coarseness: float) -> tuple[Problem, list[Ensemble]]:
        """The equations, corrected to the simulator at `point`."""
        return self._corrected(problem, point, coarseness, next(self.stages))

    def final(self, problem: Problem, point: Point) -> tuple[Problem, list[Ensemble]]:
        return self._corrected(problem, point, 1, REPORTED)

    def _corrected(
        self, problem: Problem, point: Point, coarseness: float, stage: int
    ) -> tuple[Problem, list[Ensemble]]:
        effort = self.effort._replace(precision=self.effort.precision * coarseness)
        keys = [(member, *(getattr(values, name) for name in SHAPE)) for member, values in enumerate(point)]
        known = tuple(self._tau_corrections.get(key, 1.0) for key in keys)
        problem = replace(problem, corrections=None, tau_corrections=known)
        ensembles = [run_ensemble(problem, member, values, effort, stage) for member, values in enumerate(point)]
        found = tuple(_tau_correction(problem, member, point[member], runs) for member, runs in enumerate(ensembles))
        self._tau_corrections.update(zip(keys, found, strict=True))
        problem = replace(problem, tau_corrections=found)
        ratios = [runs.ratio_to(problem.curve(member, point[member]), problem) for member, runs in enumerate(ensembles)]
        return replace(problem, corrections=tuple(ratios)), ensembles

    def refit(
        self, problem: Problem, point: Point, slots: list[Slot], coarseness: float
    ) -> tuple[Candidate, Candidate]:
        """The simulator at `point`, and the corrected equations' best fit from there."""
        corrected, _ = self.run(problem, point, coarseness)
        here = corrected.evaluate(point)
        # Monte Carlo noise would push c about wherever the counts say little, so it moves only for a real gain.
        held = descend(corrected, here, slots)
        freed = descend(corrected, held, slots + problem.named("c"))
        if _clearly_better(freed, held):
            return here, freed
        return here, held if coarseness > 1 else polish(corrected, held, slots)

    def settle(self, problem: Problem, point: Point, slots: list[Slot], plan: list[float]) -> tuple[Candidate, bool]:
        """Refit until that gains little, or moves the curve by its own noise only. Else take the best point tried."""
        tried = []
        for coarseness in plan:
            here, refitted = self.refit(problem, point, slots, coarseness)
            steady = _distance(here, refitted) < 3 * coarseness * self.effort.precision or not _clearly_better(
                refitted, here
            )
            if coarseness == plan[-1] and steady:
                return refitted, True
            tried.append(here)
            point = refitted.point
        return min(tried, key=lambda each: each.loss), False


def _tau_correction(problem: Problem, member: int, values: Values, runs: Ensemble) -> float:
    """The factor on the equations' tau that brings them to the runs' level.

    Over years, a gap of 1% in tau leaves them many times higher, where they are more saturated and answer tau less than
    the runs do. A refit would then overshoot.
    """
    if runs.mean.size <= LONGEST_YEAR:
        return 1.0
    plain = replace(problem, tau_corrections=None)

    def excess(factor: float) -> float:
        return float(np.mean(plain.curve(member, values._replace(tau=values.tau * factor)) - runs.mean))

    low, high = _TAU_CORRECTIONS
    return low if excess(low) >= 0 else high if excess(high) <= 0 else float(brentq(excess, low, high, xtol=1e-5))


def search_simulator(
    rounds: Rounds, problem: Problem, best: Candidate, search: Search
) -> tuple[Candidate, Point, bool]:
    """From the equations' `best`: their fit at the sizes that win, the simulator's own values, and if those settled."""
    if not problem.slots:
        return best, best.point, True
    guide, smooth = best, problem.smooth
    _, current = rounds.refit(problem, best.point, smooth, COARSEST)
    for rival in _rivals(problem, best, search.visited) if search.thorough else []:
        _, refitted = rounds.refit(problem, rival.point, smooth, COARSEST)
        if _clearly_better(refitted, current):
            guide, current = rival, refitted
    current, settled = rounds.settle(problem, current.point, smooth, _ROUNDS)
    if search.thorough and current.loss > _FAR_WORSE * guide.loss:
        for point in _with_surer_starts(problem, guide.point):
            trial, _ = rounds.settle(problem, point, problem.named("tau"), [COARSEST] * 3)
            if _FAR_WORSE * trial.loss < current.loss:
                current, settled = trial, False
    return guide, current.point, settled


def _with_surer_starts(problem: Problem, point: Point) -> Iterator[Point]:
    """The equations can grow a full epidemic from a fraction of a case. Most runs from so small a start die out."""
    for I0 in _SURER_STARTS:
        surer = point
        for slot in problem.named("I0"):
            surer = slot.put(surer, slot.clip(max(slot.of(point), I0)))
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
