"""The simulator with a tau that drifts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.drift.path import Track, follow
from sisfit.fitting.inference.fitted import Path
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.inference.simulator.ensemble import Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.simulator.fit import SimulatorFit, effort_for, own_curves
from sisfit.fitting.inference.simulator.rounds import COARSEST, Rounds

_ROUNDS = [COARSEST, 2.0, 0.7, 0.7, 0.7, 0.7]
_STEADY = 0.03  # the mean change of the curve in a round, on a log scale, beyond its Monte Carlo error
_RECENT = 52  # weeks
_LEAD_IN = 8  # weeks with a count
_FORECAST_PRECISION = 0.02


def fit_drifting_simulator(equations: DriftFit, seed: int, threads: int, thorough: bool) -> SimulatorFit:
    """The runs start from the equations' path. Each round finds how the equations would have to change to make up for
    the runs' distance from them, and changes the runs' values and path by as much.
    """
    guide, point = equations.track, equations.track.point
    if any(one.looks_ahead for one in guide.problem.series):
        return _forecasting(equations, Effort(seed, threads, _FORECAST_PRECISION))
    rounds = Rounds(effort_for(guide.problem, seed, threads, thorough))
    shifts = [np.ones_like(each) for each in guide.problem.forcings]
    for coarseness in _ROUNDS:
        _, ensembles = rounds.run(_shifted(guide.problem, shifts), point, coarseness)
        ratios = tuple(
            runs.ratio_to(curve, guide.problem) for runs, curve in zip(ensembles, equations.best.curves, strict=True)
        )
        refit = follow(replace(guide.problem, corrections=ratios), guide.point, guide)
        moved = 0.0
        for shift, before, after, ratio in zip(shifts, guide.linears, refit.linears, ratios, strict=True):
            shift *= np.exp(after.path - before.path)
            moved = max(moved, float(np.abs(after.logs - np.log(ratio) - before.logs).mean()))
        for slot in guide.problem.smooth:
            step = slot.step(slot.of(guide.point), slot.of(refit.point))
            point = slot.put(point, slot.clip(slot.moved(slot.of(point), step)))
        if steady := coarseness <= 1 and moved < _STEADY + 3 * rounds.effort.precision:
            break
    corrected, ensembles = rounds.final(_shifted(guide.problem, shifts), point)
    own = _Shifted(guide, own_curves(corrected, point, ensembles), shifts)
    return SimulatorFit(equations, equations.best, own, ensembles, rounds.effort, steady)


def _shifted(problem: Problem, shifts: Sequence[Floats]) -> Problem:
    return replace(problem, forcings=tuple(own * shift for own, shift in zip(problem.forcings, shifts, strict=True)))


class _Shifted(DriftFit):
    """The equations' doubts, round the simulator's values and path."""

    def __init__(self, guide: Track, best: Candidate, shifts: Sequence[Floats]) -> None:
        super().__init__(guide, best=best)
        self._shifts = shifts
        # With these forcings, the equations keep their own course at the simulator's tau.
        self.problem = _shifted(
            guide.problem, [np.array(one.tau / own.tau) for one, own in zip(guide.point, best.point, strict=True)]
        )

    def path(self, member: int) -> Path:
        path = super().path(member)
        return path._replace(tau=path.tau * self._shifts[member])

    def forcing_ahead(self, member: int, weeks: int) -> Floats:
        """A single week's shift is mostly Monte Carlo error."""
        return super().forcing_ahead(member, weeks) * self._shifts[member][-_RECENT:].mean()


def _forecasting(equations: DriftFit, effort: Effort) -> SimulatorFit:
    """A forecast needs no runs of the distant past. They start a few weeks before the origin, from the fitted level."""
    track, members = equations.track, range(len(equations.problem.series))
    curves, ensembles = zip(*(_from_the_recent_past(track, member, effort) for member in members), strict=True)
    own = DriftFit(track, best=track.problem.judge(track.point, curves))
    return SimulatorFit(equations, equations.best, own, list(ensembles), effort, True)


def _from_the_recent_past(track: Track, member: int, effort: Effort) -> tuple[Floats, Ensemble]:
    """The runs' mean, with their start and tau adjusted to first order so that they follow the last weeks' fit."""
    problem, linear, one = track.problem, track.linears[member], track.problem.series[member]
    first, stop = int(one.seen[-_LEAD_IN:][0]), int(one.seen[-1]) + 1
    settings = problem.settings.model_copy(update={"settled": True})
    series = replace(one, first_week=one.sunday(first), counts=np.exp(linear.logs[first:]))
    recent = Problem(problem.model, settings, (series,), problem.losses[:1], (problem.forcings[member][first:],))
    values = linear.values._replace(I0=linear.course.infected[first])
    runs = run_ensemble(recent, 0, values, effort, stage=1 + first)

    guide = log_of(recent.curve(0, values))
    nudges = [recent.nudged(0, values, name) for name in ("I0", "tau")]
    slopes = np.transpose([(log_of(recent.curve(0, nudged)) - guide) / step for nudged, step in nudges])
    own = guide + np.log(runs.ratio_to(np.exp(guide), recent))
    past = slice(stop - first)
    own += slopes @ np.linalg.lstsq(slopes[past], (linear.logs[first:] - own)[past])[0]
    return np.exp(np.append(linear.logs[:stop], own[past.stop :])), runs
