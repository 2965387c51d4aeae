"""As many runs of the simulator as it takes to know their mean."""

import math
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.models.base import Course, Values
from sisfit.simulation.two_layer import simulate

_FEWEST_REPLICATES = 16
_FEWEST_CHANGES_AT_PRECISION_1 = 500  # so 5 million at 1%
_KEPT_FOR_QUANTILES = 2000
_CELLS_PER_BATCH = 2_000_000
_MOST_CHANGES = 2e9  # about half a minute


class Effort(NamedTuple):
    seed: int
    threads: int
    precision: float  # the relative standard error wanted for the mean over the period


@dataclass(frozen=True)
class Ensemble:
    """Replicates of one series' epidemic."""

    course: Course  # their mean
    mean: Floats  # as expected counts
    low: Floats  # 2.5% and 97.5% of single runs
    high: Floats
    replicates: int
    error: float  # relative standard error of the mean over the period
    died_out: float


def run_ensemble(problem: Problem, member: int, values: Values, effort: Effort, stage: int) -> Ensemble:
    """Add batches of replicates until the mean is precise enough. Each place and stage has its own random streams."""
    (N, gamma, settled), precision = problem.scales[member], effort.precision
    stream = (effort.seed, zlib.crc32(problem.series[member].name.encode()), stage)
    forcing = problem.forcings[member]
    weeks, taus = np.arange(forcing.size + 1), values.tau * np.append(forcing[0], forcing)
    last = -1 if problem.settings.observe == "incidence" else -2
    changes_each = values.I0 + 2 * problem.course(member, values).infections[last]
    most = min(problem.settings.simulator.max_replicates, max(int(_MOST_CHANGES / changes_each), _FEWEST_REPLICATES))
    # A small outbreak's mean rests on rare survivors, which a small first batch would miss. And a short series costs so
    # little that it gets more than it needs: its few counts may fit to within the precision itself.
    seeds = values.I0 + values.imports * N * forcing.size
    at_least = max(0.25 / seeds, _FEWEST_CHANGES_AT_PRECISION_1 / changes_each) / precision**2
    wanted = min(max(_FEWEST_REPLICATES, math.ceil(at_least)), most)
    totals = np.zeros((2, weeks.size))
    levels, kept = np.empty(0), np.empty((0, forcing.size))
    extinct, error = 0, math.inf
    while levels.size < wanted:
        runs = simulate(
            weeks,
            N=N,
            gamma=gamma,
            tau=taus,
            **{name: getattr(values, name) for name in ("I0", "c", "H", "M", "imports")},
            settled=settled,
            replicates=min(wanted - levels.size, max(_CELLS_PER_BATCH // (weeks.size + 1 + last), 1)),
            seed=(*stream, levels.size),
            threads=effort.threads,
            replicates_per_network=math.ceil(5 * N / changes_each),
        )
        totals += runs.infected.sum(axis=0), runs.infections.sum(axis=0)
        counts = problem.reported(member, Course(runs.infected, runs.infections))
        levels = np.append(levels, counts.mean(axis=1))
        kept = np.vstack([kept, counts[: _KEPT_FOR_QUANTILES - len(kept)]])
        extinct += int(np.sum(runs.infected[:, last] == 0))
        error = float(levels.std(ddof=1) / levels.mean() / math.sqrt(levels.size)) if levels.any() else 1.0
        if error > precision:
            enough = math.ceil(1.05 * levels.size * (error / precision) ** 2)
            wanted = max(wanted, min(enough, 8 * levels.size, most))
    low, high = np.quantile(kept, [0.025, 0.975], axis=0)
    course = Course(*totals / levels.size)
    return Ensemble(course, problem.reported(member, course), low, high, levels.size, error, extinct / levels.size)
