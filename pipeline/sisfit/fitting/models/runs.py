"""Exact runs of the process that the `groups` equations stand for."""

from typing import Any

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Course, Scale, Values, weekly
from sisfit.simulation.two_layer import Outbreaks, simulate


def outbreaks(values: Values, scale: Scale, forcing: Floats, **how: Any) -> Outbreaks:
    """`how` has the simulator's other arguments, such as `replicates` and `seed`."""
    times, taus = weekly(values, forcing)
    known = {name: getattr(values, name) for name in ("I0", "c", "H", "M", "imports")}
    return simulate(times, tau=taus, **scale._asdict(), **known, **how)


def single_runs(values: Values, scale: Scale, forcing: Floats, replicates: int, seed: int) -> Course:
    """A course with a row for each run."""
    runs = outbreaks(values, scale, forcing, replicates=replicates, seed=seed)
    return Course(runs.infected, runs.infections)
