"""Fitting the simulator: its equations' curve is multiplied by simulated mean / equations, refitted, and so on."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.descent import descend, polish
from sisfit.fitting.models.base import Values
from sisfit.fitting.problem import Candidate, Point, Problem, Slot
from sisfit.fitting.search import Search
from sisfit.simulation.two_layer import simulate

# The side checks refit the simulator many times, and the counts' own noise dwarfs this much Monte Carlo error.
_QUICK_PRECISION = 0.04
_LONGEST_YEAR = 53
_RUNNERS_UP = 2
_COARSEST = 5.0  # times the precision asked for
_ROUNDS = [3.0, 1.0, 1.0, 1.0]
_FAR_WORSE = 1.5
_SURER_STARTS = (1.0, 3.0, 10.0)
_FEWEST_REPLICATES = 16
_FEWEST_CHANGES_AT_PRECISION_1 = 500  # so 5 million at 1%
_KEPT_FOR_QUANTILES = 2000
_CELLS_PER_BATCH = 2_000_000
_MOST_CHANGES = 2e9  # about half a minute
_REPORTED = 0  # the stage whose random streams no search uses


@dataclass(frozen=True)
class Ensemble:
    """Replicates of one series' epidemic, as expected counts."""

    mean: Floats
    low: Floats  # 2.5% and 97.5% of single runs
    high: Floats
    replicates: int
    error: float  # relative standard error of the mean over the period
    died_out: float


@dataclass(frozen=True)
class SimulatorFit:
    guide: Candidate  # the equations' fit at the same H and M
    corrected: Problem  # the equations, corrected to the simulator at `best`
    best: Candidate  # with the simulator's own curves, from replicates that the search did not use
    ensembles: list[Ensemble]
    settled: bool
    precision: float  # what the ensembles aimed for


def fit_simulator(search: Search, best: Candidate, seed: int, threads: int) -> SimulatorFit:
    """Start from the equations' `search` and its `best`. A quick search leads to a quick fit of the simulator."""
    problem = search.problem
    precision = max(problem.settings.simulator.precision, 0 if search.thorough else _QUICK_PRECISION)
    # Runs drift apart with time, so a fixed precision would cost the square of the period's length.
    precision *= math.sqrt(max(problem.series[0].counts.size / _LONGEST_YEAR, 1))
    rounds = _Rounds(problem, precision, seed, threads)
    smooth = problem.named("tau", "I0")
    guide, current, settled = best, best, True
    if problem.slots:
        _, current = rounds.refit(best.point, smooth, _COARSEST)
        for rival in _rivals(problem, best, search.visited) if search.thorough else []:
            _, refitted = rounds.refit(rival.point, smooth, _COARSEST)
            if _clearly_better(refitted, current):
                guide, current = rival, refitted
        current, settled = rounds.settle(current.point, smooth, _ROUNDS)
        if search.thorough and current.loss > _FAR_WORSE * guide.loss:
            for point in _with_surer_starts(problem, guide.point):
                trial, _ = rounds.settle(point, problem.named("tau"), [_COARSEST] * 3)
                if _FAR_WORSE * trial.loss < current.loss:
                    current, settled = trial, False

    corrected, ensembles = rounds.run(current.point, 1, _REPORTED)
    reported = corrected.evaluate(current.point)
    if search.thorough or not settled:
        # Where every run has died out, the mean is under one case in all of them, not zero: growth needs its logarithm.
        pairs = zip(ensembles, reported.curves, strict=True)
        reported = problem.judge(current.point, [np.where(runs.mean > 0, runs.mean, tiny) for runs, tiny in pairs])
    else:
        # So few replicates leave the curve visibly off its level. One more refit absorbs most of that.
        reported = descend(corrected, reported, smooth)
    return SimulatorFit(guide, corrected, reported, ensembles, settled, precision)


class _Rounds:
    """Simulate, correct, refit. Every round has fresh random streams. `coarseness` multiplies the precision."""

    def __init__(self, problem: Problem, precision: float, seed: int, threads: int) -> None:
        self.problem, self.precision, self.seed, self.threads = problem, precision, seed, threads
        self.stages = count(_REPORTED + 1)

    def run(self, point: Point, coarseness: float, stage: int) -> tuple[Problem, list[Ensemble]]:
        problem, ensembles, ratios = self.problem, [], []
        for member, values in enumerate(point):
            stream = (self.seed, zlib.crc32(problem.series[member].name.encode()), stage)
            ensembles.append(_ensemble(problem, member, values, self.precision * coarseness, stream, self.threads))
            half_a_case = 0.5 * problem.settings.reported_fraction / ensembles[-1].replicates
            ratios.append((ensembles[-1].mean + half_a_case) / (problem.curve(member, values) + half_a_case))
        return replace(problem, corrections=tuple(ratios)), ensembles

    def refit(self, point: Point, slots: list[Slot], coarseness: float) -> tuple[Candidate, Candidate]:
        """The simulator at `point`, and the corrected equations' best fit from there."""
        corrected, _ = self.run(point, coarseness, next(self.stages))
        here = corrected.evaluate(point)
        # Monte Carlo noise would push c about wherever the counts say little, so it moves only for a real gain.
        held = descend(corrected, here, slots)
        freed = descend(corrected, held, slots + self.problem.named("c"))
        return here, freed if _clearly_better(freed, held) else polish(corrected, held, slots)

    def settle(self, point: Point, slots: list[Slot], plan: list[float]) -> tuple[Candidate, bool]:
        """Refit until that gains little, or moves the curve by its own noise only. Else take the best point tried."""
        tried = []
        for coarseness in plan:
            here, refitted = self.refit(point, slots, coarseness)
            steady = _distance(here, refitted) < 3 * coarseness * self.precision or not _clearly_better(refitted, here)
            if coarseness == plan[-1] and steady:
                return refitted, True
            tried.append(here)
            point = refitted.point
        return min(tried, key=lambda each: each.loss), False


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


def _ensemble(
    problem: Problem, member: int, values: Values, precision: float, stream: tuple[int, ...], threads: int
) -> Ensemble:
    """Add batches of replicates until the mean over the period is known to `precision`."""
    N, gamma, weeks = problem.sizes[member], problem.settings.gamma, problem.weeks
    changes_each = values.I0 + 2 * problem.model.solve(values, N, gamma, weeks)[1][-1]
    most = min(problem.settings.simulator.max_replicates, max(int(_MOST_CHANGES / changes_each), _FEWEST_REPLICATES))
    # A small outbreak's mean rests on rare survivors, which a small first batch would miss. And a short series costs so
    # little that it gets more than it needs: its few counts may fit to within the precision itself.
    at_least = max(0.25 / values.I0, _FEWEST_CHANGES_AT_PRECISION_1 / changes_each) / precision**2
    wanted = min(max(_FEWEST_REPLICATES, math.ceil(at_least)), most)
    total = np.zeros(problem.series[member].counts.size)
    levels, kept = np.empty(0), np.empty((0, total.size))
    extinct, error = 0, math.inf
    while levels.size < wanted:
        runs = simulate(
            weeks,
            N=N,
            gamma=gamma,
            **values._asdict(),
            replicates=min(wanted - levels.size, max(_CELLS_PER_BATCH // weeks.size, 1)),
            seed=(*stream, levels.size),
            threads=threads,
            replicates_per_network=math.ceil(5 * N / changes_each),
        )
        counts = problem.counted(runs.infected, runs.infections)
        total += counts.sum(axis=0)
        levels = np.append(levels, counts.mean(axis=1))
        kept = np.vstack([kept, counts[: _KEPT_FOR_QUANTILES - len(kept)]])
        extinct += int(np.sum(runs.infected[:, -1] == 0))
        error = float(levels.std(ddof=1) / levels.mean() / math.sqrt(levels.size)) if levels.any() else 1.0
        if error > precision:
            enough = math.ceil(1.05 * levels.size * (error / precision) ** 2)
            wanted = max(wanted, min(enough, 8 * levels.size, most))
    low, high = np.quantile(kept, [0.025, 0.975], axis=0)
    return Ensemble(total / levels.size, low, high, levels.size, error, extinct / levels.size)
