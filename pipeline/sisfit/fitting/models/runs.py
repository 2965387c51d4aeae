"""Exact runs of the process that the `groups` equations stand for."""

from sisfit.arrays import Floats
from sisfit.fitting.models.base import Course, Scale, Values, weekly
from sisfit.simulation.two_layer import simulate


def single_runs(values: Values, scale: Scale, forcing: Floats, replicates: int, seed: int) -> Course:
    """A course with a row for each run."""
    times, taus = weekly(values, forcing)
    known = {name: getattr(values, name) for name in ("I0", "c", "H", "M", "imports")}
    runs = simulate(times, tau=taus, **scale._asdict(), **known, replicates=replicates, seed=seed)
    return Course(runs.infected, runs.infections)
