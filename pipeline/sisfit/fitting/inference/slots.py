"""The free values of a problem, and moving them along their scales."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from sisfit.fitting.models.base import Values, make_values
from sisfit.settings.parameters import PARAMETERS, Parameter

Point = tuple[Values, ...]  # one for each series
_POSITIONS = {name: index for index, name in enumerate(PARAMETERS)}


class Slot(NamedTuple):
    """A free value: one parameter, of one series or common to several."""

    name: str
    members: tuple[int, ...]
    low: float
    high: float
    start: float

    @property
    def parameter(self) -> Parameter:
        return PARAMETERS[self.name]

    def of(self, point: Point) -> float:
        return getattr(point[self.members[0]], self.name)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def put(self, point: Point, value: Any) -> Point:
        changed = list(point)
        for member in self.members:
            fields = list(changed[member])  # in half the time of _replace
            fields[_POSITIONS[self.name]] = value
            changed[member] = tuple.__new__(make_values, fields)
        return tuple(changed)

    def moved(self, value: float, step: float) -> float:
        """A step of 1 is a factor of e on a log scale, and the whole range on a linear one."""
        if self.parameter.scale == "log":
            return value * math.exp(min(step, 100))
        return value + step * (self.high - self.low)

    def step(self, value: float, target: float) -> float:
        """The step that leads from one to the other."""
        if self.parameter.scale == "log":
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
        return max(plain, scaled) >= 0.5 if self.parameter.shape else scaled >= 0.9


def members_of(slots: Iterable[Slot]) -> list[int]:
    return sorted({member for slot in slots for member in slot.members})
