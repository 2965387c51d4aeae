"""The free values of a problem, and moving them along their scales."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Values
from sisfit.settings.parameters import Parameter

Point = tuple[Values, ...]  # one for each series
_DIFFERENCE = 1e-5


class FreeParameter(NamedTuple):
    """Of one series, or common to several."""

    name: str
    declared: Parameter
    position: int  # among the values
    members: tuple[int, ...]
    low: float
    high: float
    start: float
    swaps: bool = True  # whether H and M can change places

    def __hash__(self) -> int:
        return hash((self.name, self.members))

    def of(self, point: Point) -> float:
        return point[self.members[0]][self.position]

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def put(self, point: Point, value: Any) -> Point:
        changed = list(point)
        for member in self.members:
            fields = list(changed[member])  # in half the time of _replace
            fields[self.position] = value
            changed[member] = tuple.__new__(type(point[0]), fields)
        return tuple(changed)

    def moved(self, value: float, step: float) -> float:
        """A step of 1 is a factor of e on a log scale, and the whole range on a linear one."""
        if self.declared.scale == "log":
            return value * math.exp(min(step, 100))
        return value + step * (self.high - self.low)

    def step(self, value: float, target: float) -> float:
        """The step that leads from one to the other."""
        if self.declared.scale == "log":
            return math.log(target / value)
        return (target - value) / (self.high - self.low)

    def is_at_edge(self, value: float) -> bool:
        return min(self.step(self.low, value), self.step(value, self.high)) < 0.001

    def is_undetermined(self, low: float, high: float) -> bool:
        """A shape is undetermined if its interval spans half of the allowed range, on a plain or a log scale.

        The other ranges cover orders of magnitude, so their intervals have to span nearly all of them.
        """
        plain = (high - low) / (self.high - self.low)
        scaled = self.step(low, high) / self.step(self.low, self.high)
        return max(plain, scaled) >= 0.5 if self.declared.shape else scaled >= 0.9


def perturbed(values: Values, name: str, free: FreeParameter | None = None) -> tuple[Values, float]:
    """A finite-difference step in one value, and its size. It is downward if it can be, as I0 may be N."""
    value = getattr(values, name)
    if free is None or free.declared.scale == "log":
        return values._replace(**{name: value * math.exp(-_DIFFERENCE)}), -_DIFFERENCE
    step = -_DIFFERENCE if free.moved(value, -_DIFFERENCE) >= free.low else _DIFFERENCE
    return values._replace(**{name: free.moved(value, step)}), step


def towards_R0(names: Sequence[str]) -> Floats:
    """The slopes of ln R0 along these values' scales, with c, H and M held."""
    return np.array([{"tau": 1.0, "gamma": -1.0}.get(name, 0.0) for name in names])


def members_of(parameters: Iterable[FreeParameter]) -> list[int]:
    return sorted({member for parameter in parameters for member in parameter.members})
