"""One model set against one or more series: which values are free, within what bounds, and how well a choice fits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model, Values, values_with
from sisfit.fitting.inference.free import FreeParameter, Point, perturbed
from sisfit.fitting.inference.start import start_values
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.observation.reporting import check_scale
from sisfit.fitting.terms.base import Term
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import PARAMETERS, Parameter, Range

_TIE = 1e-4
_NEARLY_ZERO = 1e-9  # of the top of a range that starts at zero, which has no logarithm


class Candidate(NamedTuple):
    """With an entry for each series."""

    point: Point
    curves: tuple[Floats, ...]  # expected counts by week
    residuals: tuple[Floats, ...]  # of the counts, and then of the other terms
    loss: float  # the objective


@dataclass(frozen=True, eq=False)
class Problem:
    """A `member` is the index of a series."""

    units: tuple[Unit, ...]
    free: list[FreeParameter]
    start: Point

    @classmethod
    def of(cls, model: Model, settings: FitSettings, series: Sequence[Series]) -> "Problem":
        return cls.over([Unit.of(model, settings, one) for one in series])

    @classmethod
    def over(cls, units: Sequence[Unit]) -> "Problem":
        factors = {each.factor.name: 1.0 for unit in units for each in unit.effects.values() if each.factor}
        start = tuple(values_with(tuple(factors))(**start_values(unit), **factors) for unit in units)
        ranged = [_as_the_terms_allow(each, units) for each in _free_parameters(units, start)]
        for parameter in ranged:
            start = parameter.put(start, parameter.start)
        free = [each for each in ranged if each.low < each.high]
        return cls(_with_common_terms_once(units, free), free, start)

    def with_units(self, units: Iterable[Unit]) -> "Problem":
        return Problem(tuple(units), self.free, self.start)

    def under(self, settings: FitSettings) -> "Problem":
        """With other assumptions, and the same effects, losses and corrections."""
        for one in self.series:
            check_scale(one, settings)
        return Problem.over([replace(unit, settings=settings) for unit in self.units])

    @property
    def model(self) -> Model:
        return self.units[0].model

    @property
    def settings(self) -> FitSettings:
        return self.units[0].settings

    @cached_property
    def series(self) -> list[Series]:
        return [unit.series for unit in self.units]

    def named(self, *names: str) -> list[FreeParameter]:
        return [parameter for parameter in self.free if parameter.name in names]

    @cached_property
    def continuous(self) -> list[FreeParameter]:
        return [parameter for parameter in self.free if not parameter.declared.whole]

    @cached_property
    def integers(self) -> list[FreeParameter]:
        return [parameter for parameter in self.free if parameter.declared.whole]

    @cached_property
    def smooth(self) -> list[FreeParameter]:
        """The values whose intervals follow from the curve's slopes. Those of the others come from a scan."""
        return [parameter for parameter in self.continuous if not parameter.declared.shape]

    @cached_property
    def scanned(self) -> list[FreeParameter]:
        return [parameter for parameter in self.free if parameter.declared.whole or parameter.declared.shape]

    def perturbed(self, member: int, values: Values, name: str) -> tuple[Values, float]:
        """The values a finite-difference step away in one of them, and that step along its scale."""
        return perturbed(values, name, next((each for each in self.named(name) if member in each.members), None))

    def threshold(self, point: Point, member: int) -> float:
        return self.units[member].threshold(point[member])

    def evaluate(self, point: Point, near: Candidate | None = None) -> Candidate:
        return self.evaluate_all([point], near)[0]

    def evaluate_all(self, points: Sequence[Point], near: Candidate | None = None) -> list[Candidate]:
        """Solve the model at each point, taking over from `near` each series whose values are the same."""
        columns = []
        for member, unit in enumerate(self.units):
            known = {near.point[member]: (near.curves[member], near.residuals[member])} if near else {}
            if rows := list({point[member]: None for point in points if point[member] not in known}):
                known.update(zip(rows, unit.solve(rows), strict=True))
            columns.append([known[point[member]] for point in points])
        return [_candidate(point, *zip(*parts, strict=True)) for point, *parts in zip(points, *columns, strict=True)]

    def judge(self, point: Point, curves: Sequence[Floats]) -> Candidate:
        """A candidate with curves from elsewhere."""
        residuals = []
        for unit, values, curve in zip(self.units, point, curves, strict=True):
            others = unit.term_residuals(values, unit.infected(values, curve)) if unit.terms else np.empty(0)
            residuals.append(np.append(unit.counts.residuals(curve), others))
        return _candidate(point, curves, residuals)

    def tuned(self, best: Candidate) -> "Problem":
        """The problem with each loss's own parameter fitted at `best`; itself if none moves."""
        pairs = [(unit, unit.counts.tuned(curve)) for unit, curve in zip(self.units, best.curves, strict=True)]
        if all(unit.counts is counts for unit, counts in pairs):
            return self
        return self.with_units(replace(unit, counts=counts) for unit, counts in pairs)

    def tie(self, loss: float) -> float:
        """Losses within this of `loss` are equally good: their rmse differs by 0.005% or less."""
        return _TIE * loss + self._rounding

    @cached_property
    def _rounding(self) -> float:
        return sum(unit.counts.rounding for unit in self.units)


def _free_parameters(units: Sequence[Unit], start: Point) -> Iterator[FreeParameter]:
    settings, everyone = units[0].settings, tuple(range(len(units)))

    def freed(declared: Parameter, members: tuple[int, ...], shared: bool, *bounds: float) -> Iterator[FreeParameter]:
        position, (low, high) = start[0]._fields.index(declared.name), bounds
        for own in [members] if shared else [(member,) for member in members]:
            top = min(high, *(units[each].series.N(settings) for each in own)) if declared.name == "I0" else high
            yield FreeParameter(
                declared.name, declared, position, own, low, top, min(max(start[own[0]][position], low), top)
            )

    for name in units[0].model.parameters:
        if isinstance(given := settings.given(name), Range):
            low = given.min or (_NEARLY_ZERO * given.max if PARAMETERS[name].scale == "log" else 0)
            yield from freed(PARAMETERS[name], everyone, name in settings.shared, low, given.max)
    for name, effect in {name: each for unit in units for name, each in unit.effects.items()}.items():
        if effect.factor:
            members = tuple(member for member in everyone if name in units[member].effects)
            yield from freed(effect.factor, members, effect.shared, *effect.factor.bounds)


def _as_the_terms_allow(parameter: FreeParameter, units: Sequence[Unit]) -> FreeParameter:
    terms = [term for member in parameter.members for term in units[member].terms]
    bounds = [term.bounds[parameter.name] for term in terms if parameter.name in term.bounds]
    if parameter.low < parameter.high and (exact := [low for low, high in bounds if low == high]):
        parameter = parameter._replace(low=exact[0], high=exact[0])
    for low, high in bounds:
        if low < high:
            if low > parameter.high:
                name, most = parameter.name, parameter.high
                raise InputError(f"a table has a group of {low} or more, but {name} is at most {most}. Check `layer`.")
            parameter = parameter._replace(low=max(parameter.low, low))
    swaps = not any(term.tells_layers_apart for term in terms)
    return parameter._replace(start=parameter.clip(parameter.start), swaps=swaps)


def _with_common_terms_once(units: Sequence[Unit], free: Sequence[FreeParameter]) -> tuple[Unit, ...]:
    """A prior on a shared parameter is one piece of evidence, however many series share it."""
    counted: list[Term] = []
    kept = []
    for member, unit in enumerate(units):
        own = {parameter.name for parameter in free if parameter.members == (member,)}
        terms = [term for term in unit.terms if term.dated or own & set(term.informs) or term not in counted]
        counted += terms
        kept.append(replace(unit, terms=terms))
    return tuple(kept)


def _candidate(point: Point, curves: Sequence[Floats], residuals: Sequence[Floats]) -> Candidate:
    loss = float(sum(map(np.ndarray.dot, residuals, residuals)))
    return Candidate(point, tuple(curves), tuple(residuals), loss if math.isfinite(loss) else math.inf)
