"""The simulator's fit. How the loss changes with c, H and M is taken from its equations; all else is its own."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.inference.curve.descent import descend
from sisfit.fitting.inference.curve.fit import CurveFit
from sisfit.fitting.inference.fitted import Fitted, Prediction, TransmissionPath
from sisfit.fitting.inference.problem import Candidate
from sisfit.fitting.inference.profile import Interval, ProfileLikelihood
from sisfit.fitting.inference.simulator.chance import OneRunUncertainty
from sisfit.fitting.inference.simulator.ensemble import Effort, Ensemble, run_ensemble
from sisfit.fitting.inference.simulator.rounds import LONGEST_YEAR, Rounds, search_simulator
from sisfit.fitting.inference.unit import Unit
from sisfit.settings.fit import FitSettings

# The side checks refit the simulator many times, and the counts' own noise dwarfs this much Monte Carlo error.
_QUICK_PRECISION = 0.04
_MOSTLY = 0.5
_FUTURE = 1000  # a stage whose random streams no search reaches
_EVENTS_FOR_R = 400_000  # so that R is good to about 0.2%


def fit_simulator(equations: CurveFit, seed: int, threads: int) -> "SimulatorFit":
    """A quick search of the equations leads to a quick fit of the simulator."""
    problem, search = equations.problem, equations.search
    rounds = Rounds(effort_for(problem.units, seed, threads, search.thorough))
    guide, point, converged = search_simulator(rounds, problem, equations.best, search)
    corrected, ensembles = rounds.corrected(problem, point, None)
    if search.thorough or not converged:
        best = corrected.judge(point, [runs.curve for runs in ensembles])
    else:
        # So few replicates leave the curve visibly off its level. One more refit absorbs most of that.
        best = descend(corrected, corrected.evaluate(point), problem.smooth)
    return SimulatorFit(equations, guide, CurveFit.at(corrected, best), ensembles, rounds.effort, converged)


def effort_for(units: Sequence[Unit], seed: int, threads: int, thorough: bool) -> Effort:
    precision = max(units[0].settings.simulator.precision, 0 if thorough else _QUICK_PRECISION)
    # Runs drift apart with time, so a fixed precision would cost the square of the period's length.
    years = max(unit.series.weeks for unit in units) / LONGEST_YEAR
    return Effort(seed, threads, precision * math.sqrt(max(years, 1)), described=thorough)


class SimulatorFit(Fitted):
    def __init__(
        self,
        equations: Fitted,
        guide: Candidate,
        own: Fitted,
        ensembles: list[Ensemble],
        effort: Effort,
        converged: bool,
    ) -> None:
        """`guide` is the equations' fit at the same H and M, and `own` that of the equations corrected to the runs.

        The ensembles are runs that the search did not use.
        """
        self._equations, self._guide, self._own = equations, guide, own
        self.ensembles, self.effort, self._converged = ensembles, effort, converged
        self.problem, self.best = own.problem, own.best

    @property
    def equations(self) -> Fitted:
        return self._equations

    @cached_property
    def profile(self) -> ProfileLikelihood:
        return self._equations.profile

    def R0(self, member: int) -> float:
        return math.nan

    def intervals(self, member: int) -> dict[str, Interval]:
        found = self._own.profile.intervals(member, self.half_widths(member))
        del found["R0"]
        if not any(member in parameter.members for parameter in self.problem.scanned):
            return found
        wide = {name: ends for name, ends in self._equations.intervals(member).items() if name in found}
        moved = self.moved_from(wide, self._guide, member)
        hulls = {name: (*own, *wide[name], *moved[name]) for name, own in found.items()}
        return {name: (min(ends), max(ends)) for name, ends in hulls.items()}

    def half_widths(self, member: int) -> dict[str, float]:
        """A drifting fit has the epidemic's chance among its variance components."""
        return (self._own if self.problem.settings.drift else self._one_run).half_widths(member)

    @cached_property
    def _one_run(self) -> OneRunUncertainty:
        return OneRunUncertainty(self.problem, self.best)

    def degrees_of_freedom(self, member: int) -> float:
        return self._own.degrees_of_freedom(member)

    def path(self, member: int) -> TransmissionPath:
        """A week's runs can hold too few events for its R, so their ratio to the equations' is pooled over weeks."""
        values, runs, path = self.best.point[member], self.ensembles[member], self._own.path(member)
        scale = self.problem.units[member].scale(values)
        contacts, recoveries = runs.trajectory.events(values, scale)
        guided = np.nan_to_num(self._own.trajectory(member).R(values, scale)) * recoveries
        span = min(math.ceil(_EVENTS_FOR_R / max(runs.replicates * recoveries.mean(), 1) / 2), recoveries.size)
        own, expected = (_moving_sum(each, span) for each in (contacts, guided))
        ratio = np.divide(own, expected, out=np.full_like(own, np.nan), where=expected > 0)
        return path._replace(R=path.R * ratio)

    def predict(self, member: int, periods: int) -> Prediction:
        return self._own.predict(member, periods)

    def under(self, settings: FitSettings) -> Fitted:
        return self._equations.under(settings)

    def future(self, member: int) -> Unit:
        return self._own.future(member)

    def trajectory(self, member: int) -> Trajectory:
        """The runs' mean, and the state in which the equations end."""
        return self.ensembles[member].trajectory._replace(state=self._own.trajectory(member).state)

    def continued(self, future: Unit, values: Values, state: Any) -> Floats:
        """Runs have no state in common, so new ones have a settled start."""
        if values.I0 + values.imports <= 0:
            return np.zeros(future.series.weeks)
        return run_ensemble(future, values, effort_for([future], *self.effort[:2], thorough=True), _FUTURE).mean

    def details(self, member: int) -> dict[str, Any]:
        runs = self.ensembles[member]
        own = {"replicates": runs.replicates, "mc_error": runs.error, "died_out": runs.died_out}
        return self._equations.details(member) | own | {"spread": [runs.low, runs.high]}

    def notes(self, member: int) -> list[str]:
        runs, notes = self.ensembles[member], []
        if runs.error > self.effort.precision:
            notes.append(f"The limit on replicates left a Monte Carlo error of {runs.error:.1%}.")
        if not self._converged:
            notes.append("The simulator's search did not converge; this is the best point that it tried.")
        if runs.died_out > _MOSTLY:
            mend = "" if self.best.point[member].imports else " With `imports`, it would come back."
            notes.append(f"The infection dies out in {runs.died_out:.0%} of the runs.{mend}")
        return notes


def _moving_sum(values: Floats, span: int) -> Floats:
    """Over `span` weeks on either side, less one."""
    totals, weeks = np.append(0, values.cumsum()), np.arange(values.size)
    return totals[np.minimum(weeks + span, values.size)] - totals[np.maximum(weeks + 1 - span, 0)]
