"""The season in tau that gives a known season in cases, and the constant fit with that season."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.curve.descent import polish
from sisfit.fitting.inference.curve.fit import CurveFit, fit_curve
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.landscape import Interval, Landscape
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.models.base import Values
from sisfit.fitting.observation.reporting import counted, counts_per_infected
from sisfit.settings.fit import WEEKS_A_YEAR, FitSettings

_PROBE_WEEKS, _PROBE_SIZE = 130, 1e-4
_YEAR = round(WEEKS_A_YEAR)


class Season:
    """One series' wave in the logarithm of tau. Its mean over the series is 0, so that tau is the geometric mean."""

    def __init__(self, problem: Problem, member: int, values: Values) -> None:
        self._series = one = problem.series[member]
        self.gain = _gain(problem, member, values) if one.season.any() else 1
        wave = self._wave(0, one.counts.size)
        self._mean = wave.mean()
        self.logs = wave - self._mean

    def ahead(self, weeks: int) -> Floats:
        return self._wave(self._series.counts.size, weeks) - self._mean

    def _wave(self, first: int, weeks: int) -> Floats:
        return (self._series.calendar.season(self._series.sunday(first), weeks) / self.gain).real


def _gain(problem: Problem, member: int, values: Values) -> complex:
    """How the cases of a steady epidemic at the series' level answer a yearly wave in tau: its size and its delay."""
    model, scale = problem.model, problem.scales[member]._replace(settled=True)
    share = min(
        float(problem.series[member].level.cleaned.mean()) / counts_per_infected(problem.settings) / scale.N, 0.9
    )
    steady = values._replace(I0=share * scale.N, tau=model.threshold(values, scale))
    for _ in range(4):
        week = model.course(steady, scale, np.ones(1))
        (contacts,), (recoveries,) = week.events(steady, scale)
        wanted = max(recoveries - week.infections[-1] + contacts, 0.05 * recoveries)
        steady = steady._replace(tau=steady.tau * wanted / contacts)
    circle = np.exp(2j * np.pi * np.arange(_PROBE_WEEKS) / WEEKS_A_YEAR)
    courses = (model.course(steady, scale, 1 + size * circle.real) for size in (0, _PROBE_SIZE))
    calm, waved = (counted(each.infected, each.infections, problem.settings)[-_YEAR:] for each in courses)
    columns = np.column_stack([circle.real[-_YEAR:], -circle.imag[-_YEAR:], np.ones(_YEAR), np.arange(_YEAR)])
    return complex(*np.linalg.lstsq(columns, (waved / calm - 1) / _PROBE_SIZE)[0][:2])


class SeasonalFit(CurveFit):
    """Each c, H and M needs its own season in tau, so the search puts the season on the curve instead."""

    def __init__(self, problem: Problem, thorough: bool) -> None:
        on_the_curve = tuple(np.exp(one.season - one.season[0]) for one in problem.series)
        self._guide = guide = fit_curve(replace(problem, corrections=on_the_curve), thorough)
        self._seasons = [Season(problem, member, values) for member, values in enumerate(guide.best.point)]
        problem = replace(guide.problem, corrections=None, forcings=tuple(np.exp(each.logs) for each in self._seasons))
        best = polish(problem, problem.evaluate(guide.best.point), problem.smooth)
        super().__init__(Search(problem, thorough, visited=[best]), best)

    @cached_property
    def landscape(self) -> Landscape:
        return self._guide.landscape

    def intervals(self, member: int) -> dict[str, Interval]:
        return self.moved_from(self._guide.intervals(member), self._guide.best, member)

    def under(self, settings: FitSettings) -> CurveFit:
        return self._guide.under(settings)

    def forcing_ahead(self, member: int, weeks: int) -> Floats:
        return np.exp(self._seasons[member].ahead(weeks))
