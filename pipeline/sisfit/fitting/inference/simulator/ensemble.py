"""As many runs of the simulator as it takes to know their mean."""

import math
import zlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.dynamics.runs import outbreaks
from sisfit.fitting.inference.simulator.control import ControlledMean
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.terms.snapshot import as_simulated, snapshot_weeks

REPORTED = 0  # the stage whose random streams no search uses
_FEWEST_REPORTED, _FEWEST_IN_A_SEARCH = 16, 4
_AMPLE_CHANGES_AT_PRECISION_1 = 500  # so 5 million at 1%
_AMPLE_SEEDS = 500  # cases that start or are imported, over all runs
_FIRST_BATCH = 0.2  # of the ample changes
_SPREAD_RUNS_AT_PRECISION_1 = 0.4  # so 40 at 1%
_KEPT_FOR_QUANTILES = 2000
_CELLS_PER_BATCH = 500_000
_MOST_CHANGES = 2e9  # about half a minute


class Effort(NamedTuple):
    seed: int
    threads: int
    precision: float  # the relative standard error wanted for the mean over the period
    described: bool = True  # whether the final runs' spread and error are reported, which takes more of them


@dataclass(frozen=True)
class Ensemble:
    """Replicates of one series' epidemic."""

    trajectory: Trajectory  # their mean
    mean: Floats  # as expected counts
    low: Floats  # 2.5% and 97.5% of single runs, by period
    high: Floats
    replicates: int
    error: float  # relative standard error of the mean over the period
    died_out: float
    half_a_case: float  # in all the runs together, as an expected count
    equations: Floats  # their curve
    tallies: dict[int, Floats]  # by the week of a snapshot: the groups of all runs, by their number infected

    def ratio_to(self, curve: Floats) -> Floats:
        """Half a case is added to both, which keeps the ratio finite where the runs have died out."""
        return (self.mean + self.half_a_case) / (curve + self.half_a_case)

    def within_groups(self, unit: Unit, values: Values) -> Unit:
        """The unit, with its snapshots set against these runs' groups."""
        solution = unit.solution(values, self.trajectory.infected[:-1])
        return replace(unit, terms=as_simulated(unit.terms, solution, self.tallies)) if self.tallies else unit

    @property
    def curve(self) -> Floats:
        """Where every run has died out, the mean is under one case in all of them: growth needs its logarithm."""
        return np.where(self.mean > 0, self.mean, self.equations * self.ratio_to(self.equations))


def run_ensemble(unit: Unit, values: Values, effort: Effort, stage: int) -> Ensemble:
    """Add batches of replicates until the mean is precise enough. Each place and stage has its own random streams.

    Enough is as precise, week by week and over the period, as a plain mean of runs that meets `effort.precision`.
    """
    scale, precision = unit.scale(values), effort.precision
    stream = (effort.seed, zlib.crc32(unit.series.name.encode()), stage)
    forcing, equations = unit.forcing(values), unit.trajectory(values)
    last = -1 if unit.settings.observe == "incidence" else -2
    changes_each = values.I0 + 2 * equations.infections[last]
    most = min(unit.settings.simulator.max_replicates, max(int(_MOST_CHANGES / changes_each), _FEWEST_REPORTED))
    # A short series costs so little that it gets more than it needs: its few counts may fit to within the precision.
    ample = _AMPLE_CHANGES_AT_PRECISION_1 / changes_each / precision**2
    # A small outbreak's mean rests on rare survivors, which a small first batch would miss.
    seeds = values.I0 + values.imports * scale.N * forcing.size
    with_survivors = min(0.25 / precision**2, _AMPLE_SEEDS) / seeds
    # A network serves until its runs have cost more than drawing it did. With under one seed, most cost nothing.
    per_network = math.ceil(5 * scale.N / max(changes_each * min(seeds, 1), 1))
    described = effort.described and stage == REPORTED
    fewest = _FEWEST_REPORTED if described else _FEWEST_IN_A_SEARCH
    wanted = min(math.ceil(max(fewest, with_survivors, _FIRST_BATCH * ample)), most)
    mean, kept, extinct = ControlledMean(unit, values, equations), np.empty((0, forcing.size)), 0
    weeks = snapshot_weeks(unit.terms)
    tallies = np.zeros((len(weeks), values.H + values.M + 2))
    while mean.runs < wanted:
        runs = outbreaks(
            values,
            scale,
            forcing,
            replicates=min(wanted - mean.runs, max(_CELLS_PER_BATCH // (forcing.size + 2 + last), _FEWEST_IN_A_SEARCH)),
            seed=(*stream, mean.runs),
            threads=effort.threads,
            replicates_per_network=per_network,
            with_control_variate=True,
            snapshot_times=weeks,
        )
        tallies += np.hstack([runs.households.sum(axis=0), runs.workplaces.sum(axis=0)])
        counts = unit.reported(Trajectory(runs.infected, runs.infections), values)
        mean.add(runs, counts)
        kept = np.vstack([kept, counts[: _KEPT_FOR_QUANTILES - len(kept)]])
        extinct += int(np.sum(runs.infected[:, last] == 0))
        error, plain_error, variance_left = mean.precision
        plain = max(mean.runs * (plain_error / precision) ** 2, ample)
        for_spread = min(plain, _SPREAD_RUNS_AT_PRECISION_1 / precision) if described else 0
        # The variance of a few runs can be low by chance, so a need of 1 run becomes 4, and a need of 100 becomes 108.
        needed = math.sqrt(plain * variance_left * (plain * variance_left + 16))
        if mean.runs < max(needed, for_spread):
            enough = math.ceil(max(1.05 * needed, for_spread))
            wanted = max(wanted, min(enough, 8 * mean.runs, most))
    # By this method a further run falls between them 95% of the time, with as few as 39 runs.
    low, high = np.quantile(unit.series.periods.total(kept), [0.025, 0.975], axis=0, method="weibull")
    trajectory = mean.trajectory
    own, guide = (unit.reported(each, values) for each in (trajectory, equations))
    half_a_case = 0.5 * values.reported_fraction / mean.runs
    by_week = dict(zip(weeks, tallies, strict=True))
    return Ensemble(trajectory, own, low, high, mean.runs, error, extinct / mean.runs, half_a_case, guide, by_week)
