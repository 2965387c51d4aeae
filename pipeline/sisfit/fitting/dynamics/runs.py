"""Exact runs of the process that the `groups` equations stand for."""

from typing import Any

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Scale, Trajectory, Values, weekly
from sisfit.simulation.two_layer import Outbreaks, simulate


def outbreaks(values: Values, scale: Scale, forcing: Floats, **how: Any) -> Outbreaks:
    """`how` has the simulator's other arguments, such as `replicates` and `seed`."""
    times, taus = weekly(values, forcing)
    known = {name: getattr(values, name) for name in ("gamma", "c", "H", "M", "imports")}
    N = round(scale.N)
    return simulate(times, tau=taus, N=N, I0=min(values.I0, N), settled=scale.settled, **known, **how)


def single_runs(values: Values, scale: Scale, forcing: Floats, replicates: int, seed: int) -> Trajectory:
    """A trajectory with a row for each run."""
    runs = outbreaks(values, scale, forcing, replicates=replicates, seed=seed)
    return Trajectory(runs.infected, runs.infections)
