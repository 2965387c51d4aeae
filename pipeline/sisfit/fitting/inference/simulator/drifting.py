"""The simulator with a tau that drifts."""

from collections.abc import Sequence

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.effects.base import ByWeek
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import Linear, log_of
from sisfit.fitting.inference.drift.mode import follow
from sisfit.fitting.inference.free import perturbed
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.simulator.ensemble import Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.simulator.fit import SimulatorFit, effort_for
from sisfit.fitting.inference.simulator.rounds import COARSEST, Rounds

_ROUNDS = [COARSEST, 2.0, 0.7, 0.7, 0.7, 0.7]
_STEADY = 0.03  # the mean change of the curve in a round, on a log scale, beyond its Monte Carlo error
_RECENT = 52  # weeks; a single week's shift is mostly Monte Carlo error
_LEAD_IN = 8  # weeks before the last count
_FORECAST_PRECISION = 0.02


def fit_drifting_simulator(equations: DriftFit, seed: int, threads: int, thorough: bool) -> SimulatorFit:
    """The runs start from the equations' path. Each round finds how the equations would have to change to make up for
    the runs' distance from them, and changes the runs' values and path by as much.
    """
    guide, point = equations.mode, equations.mode.point
    if any(one.looks_ahead for one in guide.problem.series):
        return _forecasting(equations, Effort(seed, threads, _FORECAST_PRECISION))
    rounds = Rounds(effort_for(guide.problem.units, seed, threads, thorough))
    shifts = [np.zeros_like(each.path) for each in guide.linears]
    for coarseness in _ROUNDS:
        ensembles = rounds.simulate(_shifted(guide.problem, shifts), point, coarseness)
        ratios = [runs.ratio_to(curve) for runs, curve in zip(ensembles, equations.best.curves, strict=True)]
        corrected = guide.problem.with_units(
            runs.within_groups(unit.corrected(ratio), values)
            for unit, ratio, runs, values in zip(guide.problem.units, ratios, ensembles, guide.point, strict=True)
        )
        refit, moved = follow(corrected, guide.point, guide), 0.0
        for shift, before, after, ratio in zip(shifts, guide.linears, refit.linears, ratios, strict=True):
            shift += after.path - before.path
            moved = max(moved, float(np.abs(after.logs - np.log(ratio) - before.logs).mean()))
        for parameter in guide.problem.smooth:
            step = parameter.step(parameter.of(guide.point), parameter.of(refit.point))
            point = parameter.put(point, parameter.clip(parameter.moved(parameter.of(point), step)))
        if converged := coarseness <= 1 and moved < _STEADY + 3 * rounds.effort.precision:
            break
    problem = _shifted(guide.problem, shifts)
    ensembles = rounds.simulate(problem, point, None)
    problem = problem.with_units(map(Ensemble.within_groups, ensembles, problem.units, point))
    own = DriftFit(guide, best=problem.judge(point, [runs.curve for runs in ensembles]))
    own.problem, own.draws = problem, equations.draws
    return SimulatorFit(equations, equations.best, own, ensembles, rounds.effort, converged)


def _shifted(problem: Problem, shifts: Sequence[Floats]) -> Problem:
    pairs = zip(problem.units, shifts, strict=True)
    return problem.with_units(
        unit.with_effects(shift=ByWeek("tau", unit.series.first_week, shift, shift[-_RECENT:].mean()))
        for unit, shift in pairs
    )


def _forecasting(equations: DriftFit, effort: Effort) -> SimulatorFit:
    """A forecast needs no runs of the distant past. They start a few weeks before the origin, from the fitted level."""
    mode = equations.mode
    curves, ensembles = zip(*(_from_the_recent_past(linear, effort) for linear in mode.linears), strict=True)
    own = DriftFit(mode, best=mode.problem.judge(mode.point, curves))
    return SimulatorFit(equations, equations.best, own, list(ensembles), effort, True)


def _from_the_recent_past(linear: Linear, effort: Effort) -> tuple[Floats, Ensemble]:
    """The runs' mean, with their start and tau adjusted to first order so that they follow the last weeks' fit."""
    stop = int(linear.spans.last[-1]) + 1
    first = max(stop - _LEAD_IN, 0)
    recent = linear.unit.over(first, linear.path.size - first)
    values = linear.values._replace(I0=linear.trajectory.infected[first])
    runs = run_ensemble(recent, values, effort, stage=1 + first)

    guide = log_of(recent.curve(values))
    others = [perturbed(values, name) for name in ("I0", "tau")]
    slopes = np.transpose([(log_of(recent.curve(other)) - guide) / step for other, step in others])
    own = guide + np.log(runs.ratio_to(np.exp(guide)))
    past = slice(stop - first)
    own += slopes @ np.linalg.lstsq(slopes[past], (linear.logs[first:] - own)[past])[0]
    return np.exp(np.append(linear.logs[:stop], own[past.stop :])), runs
