"""The simulator with a tau that drifts."""

from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.drift.path import Track, follow
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.simulator.ensemble import Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.simulator.fit import SimulatorFit, effort_for, own_curves
from sisfit.fitting.inference.simulator.rounds import COARSEST, Rounds

_ROUNDS = [COARSEST, 3.0, 1.0, 1.0, 1.0, 1.0]
_STEADY = 0.03  # the mean change of the curve in a round, on a log scale, beyond its Monte Carlo error
_LEAD_IN = 8  # weeks with a count
_FORECAST_PRECISION = 0.02


def fit_drifting_simulator(equations: DriftFit, seed: int, threads: int, thorough: bool) -> SimulatorFit:
    """The equations are corrected to the runs along the path, the path is fitted again, and so on."""
    if any(one.seen[-1] + 1 < one.counts.size for one in equations.problem.series):
        return _forecasting(equations, Effort(seed, threads, _FORECAST_PRECISION))
    rounds, track = Rounds(effort_for(equations.problem, seed, threads, thorough)), equations.track
    for coarseness in _ROUNDS:
        corrected, _ = rounds.run(track.problem, track.point, coarseness)
        before, track = corrected.evaluate(track.point), follow(corrected, track.point, track)
        pairs = zip(before.curves, track.smoothers, strict=True)
        moved = max(float(np.abs(log_of(curve) - each.linear.logs).mean()) for curve, each in pairs)
        if steady := coarseness == 1 and moved < _STEADY + 4 * rounds.effort.precision:
            break
    corrected, ensembles = rounds.final(track.problem, track.point)
    own = DriftFit(track, best=own_curves(corrected, track.point, ensembles))
    return SimulatorFit(equations, equations.best, own, ensembles, rounds.effort, steady)


def _forecasting(equations: DriftFit, effort: Effort) -> SimulatorFit:
    """A forecast needs no runs of the distant past. They start a few weeks before the origin, from the fitted level."""
    track, members = equations.track, range(len(equations.problem.series))
    curves, ensembles = zip(*(_from_the_recent_past(track, member, effort) for member in members), strict=True)
    own = DriftFit(track, best=track.problem.judge(track.point, curves))
    return SimulatorFit(equations, equations.best, own, list(ensembles), effort, True)


def _from_the_recent_past(track: Track, member: int, effort: Effort) -> tuple[Floats, Ensemble]:
    """The runs' mean, with their start and tau adjusted to first order so that they follow the last weeks' fit."""
    problem, linear, one = track.problem, track.smoothers[member].linear, track.problem.series[member]
    first, stop = int(one.seen[-_LEAD_IN:][0]), int(one.seen[-1]) + 1
    settings = problem.settings.model_copy(update={"settled": True})
    series = replace(one, first_week=one.sunday(first), counts=np.exp(linear.logs[first:]))
    recent = Problem(problem.model, settings, (series,), problem.losses[:1], (problem.forcings[member][first:],))
    values = linear.values._replace(I0=linear.course.infected[first])
    runs = run_ensemble(recent, 0, values, effort, stage=1 + first)

    guide = log_of(recent.curve(0, values))
    nudges = [recent.nudged(0, values, name) for name in ("I0", "tau")]
    slopes = np.transpose([(log_of(recent.curve(0, nudged)) - guide) / step for nudged, step in nudges])
    own = np.log(runs.mean + 0.5 * settings.reported_fraction / runs.replicates)
    past = slice(stop - first)
    own += slopes @ np.linalg.lstsq(slopes[past], (linear.logs[first:] - own)[past])[0]
    return np.exp(np.append(linear.logs[:stop], own[past.stop :])), runs
