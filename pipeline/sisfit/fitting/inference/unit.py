"""One series under one model, with its effects and its terms: from values to a trajectory, a curve and residuals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model, Scale, Trajectory, Values
from sisfit.fitting.effects import effects_on
from sisfit.fitting.effects.base import Effect, Target
from sisfit.fitting.effects.season import season_for
from sisfit.fitting.observation.reporting import check_scale, counted
from sisfit.fitting.terms import terms_for
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.counts import Counts
from sisfit.fitting.terms.prior import Prior
from sisfit.settings.fit import FitSettings


class Correction(NamedTuple):
    """What lets the equations stand in for something else, such as the simulator. It is no part of what is reported."""

    curve: Any = 1.0  # a factor by week
    tau: float = 1.0


class Factors(NamedTuple):
    """The effects on one target, by week."""

    fixed: Floats
    fitted: dict[str, Floats]  # by the name of a factor: its powers

    def at(self, values: Values) -> Floats:
        if not self.fitted:
            return self.fixed
        return self.fixed * np.exp(sum(math.log(getattr(values, name)) * logs for name, logs in self.fitted.items()))

    def slopes(self, names: Sequence[str]) -> Floats:
        """Of the logarithms, with a row for each value."""
        return np.array([self.fitted.get(name, 0 * self.fixed) for name in names]).reshape(len(names), self.fixed.size)


@dataclass(frozen=True, eq=False)
class Unit:
    model: Model
    settings: FitSettings
    series: Series
    counts: Counts
    effects: Mapping[str, Effect]
    terms: Sequence[Term] = ()
    correction: Correction = field(default_factory=Correction)

    def __post_init__(self) -> None:
        if self.model.constant and (names := [name for name, each in self.effects.items() if each.acts_on == "tau"]):
            raise InputError(f"the model `{self.model.name}` has a constant tau, so no {names[0]}. Take one out.")

    @classmethod
    def of(cls, model: Model, settings: FitSettings, series: Series) -> "Unit":
        check_scale(series, settings)
        effects, terms = effects_on(series, settings), terms_for(series, settings, model)
        terms += [Prior(each.factor.name, each.prior) for each in effects.values() if each.factor and each.prior]
        return cls(model, settings, series, Counts.of(series, settings.loss), effects, terms)

    def with_effects(self, **effects: Effect) -> "Unit":
        """Each replaces the one of its name, and no other."""
        return replace(self, effects={**self.effects, **effects})

    def with_season(self, values: Values) -> "Unit":
        season = season_for(self.series, self.model, values, self.scale(values), self.settings.observe)
        return self.with_effects(season=season)

    def corrected(self, *correction: Any) -> "Unit":
        return replace(self, correction=Correction(*correction))

    def over(self, first: int, weeks: int) -> "Unit":
        """The same effects in other weeks, counted from this series' first, and from a settled start."""
        one, settings = self.series, self.settings.model_copy(update={"settled": True})
        series = Series(one.name, one.sunday(first), np.full(weeks, np.nan), one.population, one.calendar)
        return Unit(self.model, settings, series, self.counts, self.effects)

    def scale(self, values: Values) -> Scale:
        """N is whole, unless it is fitted and has to move smoothly."""
        N = values.at_risk_fraction * self.series.population
        return Scale(N if self._fits_N else round(N), self.settings.settled)

    def threshold(self, values: Values) -> float:
        return self.model.threshold(values, self.scale(values))

    def forcing(self, values: Values) -> Floats:
        """By week, the factor on tau."""
        return self.on_tau.at(values)

    def reporting(self, values: Values) -> Floats:
        return self.on_reporting.at(values)

    def trajectory(self, values: Values) -> Trajectory:
        return self.model.trajectory(values, self.scale(values), self._driving(values))

    def trajectories(self, rows: Sequence[Values]) -> Trajectory:
        return self.model.trajectories(rows, list(map(self.scale, rows)), list(map(self._driving, rows)))

    def continued(self, state: Any, values: Values) -> Trajectory:
        return self.model.advance(state, values, self.scale(values), self._driving(values))

    def reported(self, trajectory: Trajectory, values: Values) -> Floats:
        """The expected counts by week, of a trajectory or of many runs."""
        return counted(trajectory, self.settings.observe) * (values.reported_fraction * self.reporting(values))

    def curve(self, values: Values) -> Floats:
        return self.reported(self.trajectory(values), values) * self.correction.curve

    def solve(self, rows: Sequence[Values]) -> list[tuple[Floats, Floats]]:
        """For each of the values, the curve and the residuals of all terms. Several may cost little more than one."""
        solved, factors = self.trajectories(rows), [each.reported_fraction * self.reporting(each) for each in rows]
        curves = counted(solved, self.settings.observe) * factors * self.correction.curve
        residuals = self.counts.residuals(curves)
        if self.terms:
            infected = solved.infected[:, :-1] * self.correction.curve * self.counts.adaptation(curves)
            residuals = np.hstack([residuals, list(map(self.term_residuals, rows, infected))])
        return list(zip(curves, residuals, strict=True))

    def solution(self, values: Values, infected: Floats) -> SolvedEpidemic:
        return SolvedEpidemic(self.model, values, self.scale(values), self._driving(values), infected)

    def term_residuals(self, values: Values, infected: Floats) -> Floats:
        solution = self.solution(values, infected)
        return np.concatenate([[], *(term.residuals(solution) for term in self.terms)])

    def infected(self, values: Values, curve: Floats) -> Floats:
        """As each week begins, at the level of a curve from elsewhere."""
        own = self.trajectory(values)
        return own.infected[:-1] * curve / np.maximum(self.reported(own, values), 1e-300)

    def growth(self, values: Values, curve: Floats) -> float:
        """ln(last / first expected count) per week, net of the effects on reporting."""
        last = int(self.series.spans.last[-1])
        first, final = np.log(np.maximum((curve / self.reporting(values))[[0, last]], 1e-300))
        return float(final - first) / last

    @cached_property
    def on_tau(self) -> Factors:
        return self._factors("tau")

    @cached_property
    def on_reporting(self) -> Factors:
        return self._factors("reporting")

    @cached_property
    def _fits_N(self) -> bool:
        return self.settings.is_free("at_risk_fraction")

    def _driving(self, values: Values) -> Floats:
        return self.forcing(values) if self.correction.tau == 1 else self.forcing(values) * self.correction.tau

    def _factors(self, target: Target) -> Factors:
        fixed, fitted = np.zeros(self.series.weeks), {}
        for effect in self.effects.values():
            if effect.acts_on == target:
                logs = effect.logs(self.series.first_week, fixed.size)
                if effect.factor:
                    fitted[effect.factor.name] = logs
                else:
                    fixed += logs
        return Factors(np.exp(fixed), fitted)
