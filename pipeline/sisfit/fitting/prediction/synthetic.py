"""Counts made from chosen parameters."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Scale, Values
from sisfit.fitting.dynamics.runs import single_runs
from sisfit.fitting.observation.reporting import counted
from sisfit.settings.fit import FitSettings


def synthetic_counts(
    model: str, values: Values, forcing: Floats, N: int, settings: FitSettings, dispersion: float, seed: int
) -> Floats:
    """One run of the simulator, or the curve of some equations, seen through negative-binomial noise."""
    scale = Scale(N, settings.settled)
    if model in EQUATIONS:
        trajectory = EQUATIONS[model].trajectory(values, scale, forcing)
    else:
        trajectory = single_runs(values, scale, forcing, replicates=1, seed=seed)
    expected = values.reported_fraction * counted(trajectory, settings.observe).ravel()
    rng = np.random.default_rng(seed)
    if dispersion > 1:
        return rng.negative_binomial(np.maximum(expected, 1e-9) / (dispersion - 1), 1 / dispersion).astype(float)
    return rng.poisson(expected).astype(float) if dispersion else expected.astype(float)
