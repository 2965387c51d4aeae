"""The fit with a tau that drifts."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from sisfit.arrays import rms
from sisfit.fitting.accidents.changes import measured
from sisfit.fitting.dynamics.base import Trajectory
from sisfit.fitting.effects.base import ByWeek
from sisfit.fitting.inference.curve.descent import start_with_shape
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.drift.draws import draw, errors_of_R
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.drift.mode import Mode, follow
from sisfit.fitting.inference.drift.phases import phases
from sisfit.fitting.inference.drift.shapes import ALLOWED, terms_deviance
from sisfit.fitting.inference.drift.sums import covariance_of_values, standard_errors
from sisfit.fitting.inference.drift.variances import chance_of_change
from sisfit.fitting.inference.fitted import Fitted, Prediction, TransmissionPath
from sisfit.fitting.inference.free import towards_R0
from sisfit.fitting.inference.problem import Candidate
from sisfit.fitting.inference.profile import Interval, ProfileLikelihood
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.observation.errors import forecast_quantiles
from sisfit.fitting.statespace import kalman
from sisfit.fitting.statespace.level import SMALLEST_LEVEL
from sisfit.settings.fit import FitSettings

_NORMAL = 1.96
_RECENT, _FRAYED = 26, 7  # weeks


class DriftFit(Fitted):
    def __init__(self, mode: Mode, search: Search | None = None, best: Candidate | None = None) -> None:
        """`best` has curves from elsewhere."""
        self.mode, self._search = mode, search
        self.problem = mode.problem
        self.best = best or mode.problem.judge(mode.point, [np.exp(each.logs) for each in mode.linears])
        self.draws = cache(lambda member: draw(mode, member))
        self._errors_of_R = cache(lambda member: errors_of_R(mode, member, self.draws(member)))

    @cached_property
    def profile(self) -> ProfileLikelihood:
        if self._search is None:
            return ProfileLikelihood(Search(self.problem, visited=[self.best]), self.best, np.zeros(1))
        search, best = self._search, self._search.problem.evaluate(self.mode.point)
        search.visited.append(best)

        def excess(fit: Candidate) -> float:
            in_terms = terms_deviance(search.problem, fit) - terms_deviance(search.problem, best)
            return max((fit.loss - best.loss - in_terms) / ALLOWED + in_terms / _NORMAL**2, 0)

        search.bracket_c(lambda fit: excess(fit) <= 1)
        return ProfileLikelihood(search, best, np.array(list(map(excess, search.visited))))

    def half_widths(self, member: int) -> dict[str, float]:
        draws, last = self.draws(member), self.problem.series[member].spans.last[-1]
        found = dict(zip(self.mode.linears[member].own_names, _NORMAL * rms(draws.values), strict=True))
        found["R0"] = _NORMAL * float(rms(draws.values @ towards_R0(list(found))))
        return found | {"growth": _NORMAL * float(rms(draws.counts[:, last] - draws.counts[:, 0])) / last}

    def intervals(self, member: int) -> dict[str, Interval]:
        """Every shape's own path follows the same counts, so the shapes do not widen the interval for growth."""
        growth, half_width = self.growth(member), self.half_widths(member)["growth"]
        return super().intervals(member) | {"growth": (growth - half_width, growth + half_width)}

    def degrees_of_freedom(self, member: int) -> float:
        linear, scale = self.mode.linears[member], self.mode.posteriors[member].mean.scale
        errors = rms(linear.spans.mean(self.draws(member).counts))
        return max(errors.size - float(np.sum(errors**2 / linear.observed.noise)) / scale, 1)

    def path(self, member: int) -> TransmissionPath:
        """The epidemic's own chance moves the curve, but is no part of tau or R."""
        linear, values = self.mode.linears[member], self.best.point[member]
        without_chance = np.exp(self.mode.parts[member][:2].sum(axis=0) - linear.path)
        tau = values.tau * self.problem.units[member].forcing(values) * without_chance
        half_width = np.quantile(np.abs(self._errors_of_R(member)), 0.95, axis=0)
        # The draws' own scatter would fray the band's edges.
        return TransmissionPath(tau, linear.R * without_chance, uniform_filter1d(half_width, _FRAYED, mode="nearest"))

    def predict(self, member: int, periods: int) -> Prediction:
        linear, curve = self.mode.linears[member], self.best.curves[member]
        one, level = linear.unit.series, linear.level if linear.unit.on_reporting.fitted else linear.unit.series.level
        noise_ar = self.mode.posteriors[member].mean.components[kalman.NOISE_AR]
        lull = np.clip(level.cleaned[-1] / max(one.spans.total(curve)[-1], SMALLEST_LEVEL) - 1, -1, 1)
        lasting = 1 + lull * noise_ar ** np.abs(np.arange(curve.size) - one.spans.last[-1])
        expected = one.periods.total(curve * lasting)[-periods:]
        means = one.last_totals(periods) / one.periods.lengths[-periods:, None]
        errors = standard_errors(self.mode, member, means, linear.slopes)
        spent = one.calendar.degrees_of_freedom + 1
        return Prediction(expected, forecast_quantiles(level, expected, errors, one.calendar.errors, spent))

    def under(self, settings: FitSettings) -> "DriftFit":
        mode = self.mode
        if settings != self.problem.settings:
            problem = self.problem.under(settings)
            mode = follow(problem, start_with_shape(problem, self.best.point), mode)
        return DriftRefit(mode)

    def trajectory(self, member: int) -> Trajectory:
        return self.mode.linears[member].trajectory

    def half_width_ahead(self, member: int) -> float:
        """A single week's error in R is mostly in the fast drift, which fades."""
        return _NORMAL * float(rms(self._errors_of_R(member)[:, -_RECENT:].mean(axis=1)))

    def future(self, member: int) -> Unit:
        linear, (slow, fast, _) = self.mode.linears[member], self.mode.parts[member][:, -1]
        fade = self.mode.posteriors[member].mean.components[kalman.FAST_AR]
        drift = ByWeek("tau", linear.unit.series.first_week, linear.path, slow, fast, fade)
        return super().future(member).with_effects(drift=drift)

    def details(self, member: int) -> dict[str, Any]:
        unit = self.problem.units[member]
        changed = chance_of_change(self.mode.linears[member], self.mode.posteriors[member])
        level = log_of(self.best.curves[member] / unit.reporting(self.best.point[member])) - unit.series.season
        errors = self.draws(member).counts
        spells = measured(phases(level, rms(errors)), level, errors, lasting=unit.settings.nets_accidents)
        return {"tau_changed": changed, "phases": spells}

    def notes(self, member: int) -> list[str]:
        if self.mode.converged:
            return []
        notes = ["The search for the path of tau did not converge; this is its last step."]
        if self.best.point[member].imports:
            notes.append("If imports alone outnumber the counts for a time, lower `imports`.")
        return notes


class DriftRefit(DriftFit):
    """Under other assumptions. Its intervals take the variances as known, too."""

    def half_widths(self, member: int) -> dict[str, float]:
        linear, covariance = self.mode.linears[member], covariance_of_values(self.mode, member)
        names, last = linear.own_names, linear.spans.last[-1]
        ends = np.zeros((1, linear.path.size))
        ends[0, [0, last]] = -1 / last, 1 / last
        (growth,) = standard_errors(self.mode, member, ends, linear.slopes - linear.unit.on_reporting.slopes(names))
        errors = dict(zip(names, np.sqrt(covariance.diagonal()), strict=True))
        errors |= {"R0": np.sqrt(towards_R0(names) @ covariance @ towards_R0(names)), "growth": growth}
        return {name: _NORMAL * float(error) for name, error in errors.items()}
