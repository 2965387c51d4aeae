"""One model set against one or more series: which values are free, within what bounds, and how well a choice fits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.fitting.losses import LeastSquares, make_loss
from sisfit.fitting.models.base import Model, Values
from sisfit.settings.fit import LARGEST_N, FitSettings
from sisfit.settings.parameters import I0Range, Range

FEWEST_COUNTS = 3
INTEGERS = ("H", "M")
SHAPE = ("c", "H", "M")
_TIE = 1e-4

Point = tuple[Values, ...]  # one for each series


@dataclass(frozen=True, eq=False)
class Series:
    """A place's count for each week from t = 0, NaN where there is none."""

    name: str
    counts: Floats
    population: float

    @cached_property
    def seen(self) -> Any:
        return np.flatnonzero(~np.isnan(self.counts))

    @cached_property
    def observed(self) -> Floats:
        return self.counts[self.seen]

    def N(self, settings: FitSettings) -> int:
        return round(settings.at_risk_fraction * self.population)

    def too_little(self) -> str:
        """Why the series cannot be fitted, or nothing if it can."""
        if self.observed.size < FEWEST_COUNTS:
            return f"{self.observed.size} of the period's {self.counts.size} weeks have a count; a fit needs 3."
        return "" if self.observed.any() else "Every count in the period is 0."


class Slot(NamedTuple):
    """A free value: one parameter, of one series or common to several."""

    name: str
    members: tuple[int, ...]
    low: float
    high: float
    start: float

    def of(self, point: Point) -> float:
        return getattr(point[self.members[0]], self.name)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def put(self, point: Point, value: Any) -> Point:
        changed = list(point)
        for member in self.members:
            changed[member] = changed[member]._replace(**{self.name: value})
        return tuple(changed)


class Candidate(NamedTuple):
    point: Point
    curves: tuple[Floats, ...]
    residuals: tuple[Floats, ...]
    loss: float


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    settings: FitSettings
    series: tuple[Series, ...]
    losses: tuple[LeastSquares, ...]
    corrections: tuple[Floats, ...] | None = None  # multiply the model's curves

    @classmethod
    def of(cls, model: Model, settings: FitSettings, series: Sequence[Series]) -> "Problem":
        for one in series:
            check_scale(one, settings)
        return cls(model, settings, tuple(series), tuple(make_loss(settings.loss, one.observed) for one in series))

    @cached_property
    def sizes(self) -> list[int]:
        return [one.N(self.settings) for one in self.series]

    @cached_property
    def weeks(self) -> Floats:
        """The times that a model is solved at. Incidence needs the end of the last week too."""
        return np.arange(self.series[0].counts.size + (self.settings.observe == "incidence"), dtype=float)

    @cached_property
    def slots(self) -> list[Slot]:
        everyone = tuple(range(len(self.series)))
        slots = []
        for name in self.model.parameters:
            given = _setting(self.settings, name)
            if isinstance(given, Range):
                for members in [everyone] if name in self.settings.shared else [(member,) for member in everyone]:
                    high = min(given.max, *(self.sizes[member] for member in members)) if name == "I0" else given.max
                    slot = Slot(name, members, given.min, high, math.nan)
                    slots.append(slot._replace(start=slot.clip(getattr(self._guess(members[0]), name))))
        return [slot for slot in slots if slot.low < slot.high]

    def named(self, *names: str) -> list[Slot]:
        return [slot for slot in self.slots if slot.name in names]

    @cached_property
    def start(self) -> Point:
        point = tuple(self._guess(member) for member in range(len(self.series)))
        for slot in self.slots:
            point = slot.put(point, slot.start)
        return point

    def counted(self, infected: Any, infections: Any) -> Floats:
        """Expected counts, along the last axis."""
        cases = np.diff(infections) if self.settings.observe == "incidence" else infected
        return self.settings.reported_fraction * np.maximum(cases, 0)

    def curve(self, member: int, values: Values) -> Floats:
        curve = self.counted(*self.model.solve(values, self.sizes[member], self.settings.gamma, self.weeks))
        return curve if self.corrections is None else curve * self.corrections[member]

    def threshold(self, point: Point, member: int) -> float:
        return self.model.threshold(point[member], self.sizes[member], self.settings.gamma)

    def evaluate(self, point: Point, near: Candidate | None = None) -> Candidate:
        """Solve the model at `point`, taking over from `near` each series whose values are the same."""
        curves, residuals = [], []
        for member, values in enumerate(point):
            if near is not None and near.point[member] == values:
                curves.append(near.curves[member])
                residuals.append(near.residuals[member])
            else:
                curves.append(self.curve(member, values))
                residuals.append(self._residuals(member, curves[-1]))
        return _candidate(point, curves, residuals)

    def judge(self, point: Point, curves: Sequence[Floats]) -> Candidate:
        """A candidate with curves from elsewhere."""
        return _candidate(point, curves, [self._residuals(member, curve) for member, curve in enumerate(curves)])

    def tuned(self, best: Candidate) -> "Problem":
        """The problem with each loss's own parameter fitted at `best`; itself if none moves."""
        losses = tuple(
            loss.tuned(one.observed, curve[one.seen])
            for loss, one, curve in zip(self.losses, self.series, best.curves, strict=True)
        )
        return self if losses == self.losses else replace(self, losses=losses)

    def tie(self, loss: float) -> float:
        """Losses within this of `loss` are equally good: their rmse differs by 0.005% or less."""
        return _TIE * loss + self._rounding

    @cached_property
    def _rounding(self) -> float:
        nudged = [one.counts * (1 + 1e-6) for one in self.series]
        return self.judge(self.start, nudged).loss

    def _residuals(self, member: int, curve: Floats) -> Floats:
        one = self.series[member]
        return self.losses[member].residuals(one.observed, curve[one.seen])

    def _guess(self, member: int) -> Values:
        """Start values: the config's, or else a steady epidemic at the level of the early counts."""
        one, settings, N = self.series[member], self.settings, self.sizes[member]
        per_infected = _counts_per_infected(settings)
        early = max(float(one.observed[:3].mean()), 0.5) / per_infected
        c, H, M = (_start(_setting(settings, name)) for name in SHAPE)
        if settings.parameters.I0 == "first":
            I0 = float(one.observed[0]) / per_infected
        else:
            I0 = _start(_setting(settings, "I0"), early)
        values = Values(math.nan, c, int(H), int(M), min(I0, N))
        prevalence = min(float(one.observed.mean()) / per_infected / N, 0.9)
        steady = self.model.threshold(values, N, settings.gamma) / (1 - prevalence)
        return values._replace(tau=_start(settings.parameters.tau, steady))


def check_scale(series: Series, settings: FitSettings) -> None:
    """Refuse a series that N, or the setting of I0, cannot describe."""
    N, peak = series.N(settings), float(series.observed.max())
    source = f"N = {N:,} (at_risk_fraction {settings.at_risk_fraction:g} of {series.population:,.0f} people)"
    if N > LARGEST_N:
        raise InputError(f"{series.name}: {source} is above the limit of {LARGEST_N:,}. Lower at_risk_fraction.")
    needed = max(peak / max(_counts_per_infected(settings), settings.reported_fraction), 2)
    if needed > N:
        raise InputError(
            f"{series.name}: {source} cannot hold a count of {peak:,.0f}. "
            f"Raise at_risk_fraction well above {needed / series.population:.2g}."
        )
    I0 = _setting(settings, "I0")
    if I0 == "first":
        if series.observed[0] == 0:
            raise InputError(f"{series.name}: the first count is 0, so `I0: first` starts no epidemic. Use `I0: fit`.")
    elif (I0.min if isinstance(I0, Range) else I0) > N:
        raise InputError(f"{series.name}: I0 is above {source}. Lower I0 or raise at_risk_fraction.")


def members_of(slots: Iterable[Slot]) -> list[int]:
    return sorted({member for slot in slots for member in slot.members})


def _counts_per_infected(settings: FitSettings) -> float:
    """In a steady epidemic, new infections match recoveries."""
    return settings.reported_fraction * (settings.gamma if settings.observe == "incidence" else 1)


def _setting(settings: FitSettings, name: str) -> Any:
    given = getattr(settings.parameters, name)
    return I0Range() if given == "fit" else given


def _start(given: float | Range, otherwise: float = math.nan) -> float:
    if not isinstance(given, Range):
        return given
    return min(max(given.start or given.usual_start or otherwise, given.min), given.max)


def _candidate(point: Point, curves: Sequence[Floats], residuals: Sequence[Floats]) -> Candidate:
    loss = float(sum(part @ part for part in residuals))
    return Candidate(point, tuple(curves), tuple(residuals), loss if math.isfinite(loss) else math.inf)
