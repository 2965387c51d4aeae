"""The way of inference that each model and setting calls for."""

from collections.abc import Sequence
from functools import cache, partial

from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.curve.fit import CurveFit, fit_curve
from sisfit.fitting.inference.curve.seasonal import SeasonalFit
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.shapes import search_shapes
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.simulator.drifting import fit_drifting_simulator
from sisfit.fitting.inference.simulator.fit import fit_simulator
from sisfit.settings.fit import FitSettings

Fits = dict[str, Fitted | Failure]


def fit_models(series: Sequence[Series], settings: FitSettings, seed: int, threads: int, thorough: bool = True) -> Fits:
    """Fit the series together, with each of the settings' models. Each must start with a count."""

    @cache
    def fit_equations(name: str) -> CurveFit | DriftFit:
        problem = Problem.of(EQUATIONS[name], settings, series)
        if settings.drift:
            return DriftFit(*search_shapes(problem, thorough))
        return SeasonalFit(problem, thorough) if settings.seasons else fit_curve(problem, thorough)

    def fit(name: str) -> Fitted:
        if name in EQUATIONS:
            return fit_equations(name)
        guide = fit_equations("groups")
        if isinstance(guide, DriftFit):
            return fit_drifting_simulator(guide, seed, threads, thorough)
        return fit_simulator(guide, seed, threads)

    return {name: attempt(partial(fit, name)) for name in settings.models}
