"""Fitting the simulator: its equations' curve is multiplied by simulated mean / equations, refitted, and so on."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.descent import descend, polish
from sisfit.fitting.models.base import Values
from sisfit.fitting.problem import Candidate, Point, Problem
from sisfit.fitting.search import Search
from sisfit.simulation.two_layer import simulate

# The side checks refit the simulator many times, and the counts' own noise dwarfs this much Monte Carlo error.
_QUICK_PRECISION = 0.04
_FINALISTS = 3
_COARSEST = 5.0  # times the precision asked for
_ROUNDS = [3.0, 1.0, 1.0, 1.0]
_FEWEST_REPLICATES = 16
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


def fit_simulator(search: Search, best: Candidate, seed: int, threads: int) -> SimulatorFit:
    """Start from the equations' `search` and its `best`. A quick search leads to a quick fit of the simulator."""
    problem = search.problem
    precision = max(problem.settings.simulator.precision, 0 if search.thorough else _QUICK_PRECISION)
    stages = count(_REPORTED + 1)
    reals = problem.named("tau", "I0") + [slot for slot in problem.named("c") if slot.of(best.point) != slot.start]

    def run(point: Point, coarseness: float, stage: int) -> tuple[Problem, list[Ensemble]]:
        ensembles, ratios = [], []
        for member, values in enumerate(point):
            stream = (seed, zlib.crc32(problem.series[member].name.encode()), stage)
            ensembles.append(_ensemble(problem, member, values, precision * coarseness, stream, threads))
            half_a_case = 0.5 * problem.settings.reported_fraction / ensembles[-1].replicates
            ratios.append((ensembles[-1].mean + half_a_case) / (problem.curve(member, values) + half_a_case))
        return replace(problem, corrections=tuple(ratios)), ensembles

    def refit(point: Point, coarseness: float) -> tuple[Candidate, Candidate]:
        corrected, _ = run(point, coarseness, next(stages))
        here = corrected.evaluate(point)
        # Monte Carlo noise would push c about wherever the counts say little, so it moves only for a real gain.
        held = descend(corrected, here, problem.named("tau", "I0"))
        freed = descend(corrected, held, reals)
        return here, freed if _clearly_better(freed, held) else polish(corrected, held, problem.named("tau", "I0"))

    guide, current, settled = best, best, True
    if problem.slots:
        _, current = refit(best.point, _COARSEST)
        for rival in _runners_up(best, search.visited) if search.thorough else []:
            _, refitted = refit(rival.point, _COARSEST)
            if _clearly_better(refitted, current):
                guide, current = rival, refitted
        tried = []
        for coarseness in _ROUNDS:
            here, current = refit(current.point, coarseness)
            tried.append(here)
            settled = _distance(here, current) < 3 * coarseness * precision
            if settled and coarseness == _ROUNDS[-1]:
                break
        if not settled:
            current = min(tried, key=lambda each: each.loss)
    corrected, ensembles = run(current.point, 1, _REPORTED)
    reported = problem.judge(current.point, [ensemble.mean for ensemble in ensembles])
    if not search.thorough and settled:
        # So few replicates leave the curve visibly off its level. One more refit absorbs most of that.
        reported = descend(corrected, corrected.evaluate(current.point), problem.named("tau", "I0"))
    return SimulatorFit(guide, corrected, reported, ensembles, settled)


def _runners_up(best: Candidate, visited: Sequence[Candidate]) -> list[Candidate]:
    by_sizes: dict[tuple[tuple[int, int], ...], Candidate] = {}
    for each in [best, *sorted(visited, key=lambda each: each.loss)]:
        by_sizes.setdefault(tuple((values.H, values.M) for values in each.point), each)
    return list(by_sizes.values())[1:_FINALISTS]


def _clearly_better(challenger: Candidate, holder: Candidate) -> bool:
    """Better by more than one week's worth of loss."""
    return holder.loss - challenger.loss > holder.loss / sum(map(len, holder.residuals))


def _distance(before: Candidate, after: Candidate) -> float:
    """The largest relative change in any series' curve."""
    pairs = zip(before.curves, after.curves, strict=True)
    return max(float(np.abs(new - old).mean() / max(old.mean(), 1e-300)) for old, new in pairs)


def _ensemble(
    problem: Problem, member: int, values: Values, precision: float, stream: tuple[int, ...], threads: int
) -> Ensemble:
    """Add batches of replicates until the mean over the period is known to `precision`."""
    N, gamma, weeks = problem.sizes[member], problem.settings.gamma, problem.weeks
    changes_each = values.I0 + 2 * problem.model.solve(values, N, gamma, weeks)[1][-1]
    most = min(problem.settings.simulator.max_replicates, max(int(_MOST_CHANGES / changes_each), _FEWEST_REPLICATES))
    # A small outbreak's mean rests on rare survivors, which a small first batch would miss.
    wanted = min(max(_FEWEST_REPLICATES, math.ceil(1 / (4 * precision**2 * values.I0))), most)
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
