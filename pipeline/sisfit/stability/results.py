"""What a bifurcation analysis returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sisfit.arrays import Floats


@dataclass(frozen=True)
class Stop:
    """A place at which something could not be continued. What lies beyond it is missing from the result."""

    what: str
    parameters: dict[str, float]
    I: float
    reason: str


@dataclass(frozen=True)
class Point:
    """A bifurcation: `fold`, `hopf` or `transcritical`; outside the epidemic models, also `pitchfork`.

    At a Hopf point `period` is that of the newborn cycle, which is stable if `lyapunov` is negative. `note` says
    whether it is `supercritical` or `subcritical`, or in a plane what marks the point out on its curve.
    """

    kind: str
    parameters: dict[str, float]
    I: float
    state: Floats
    period: float = np.nan
    lyapunov: float = np.nan
    note: str = ""


@dataclass(frozen=True)
class Branch:
    """A curve of equilibria, with an entry per point. `leading` is the eigenvalue with the largest real part."""

    values: Floats
    I: Floats
    states: Floats
    leading: Any
    stable: Any
    complete: bool


@dataclass(frozen=True)
class Cycle:
    """A stable cycle: its period, the range of I, the state at its peak, and its largest Floquet multiplier's size."""

    period: float
    low: float
    high: float
    state: Floats
    multiplier: float


@dataclass(frozen=True)
class Diagram:
    """Equilibria against one parameter. Each entry of `cycles` is a family of cycles, by the parameter's value."""

    vary: dict[str, tuple[float, float]]
    branches: list[Branch]
    points: list[Point]
    cycles: list[dict[float, Cycle]]
    stops: list[Stop]


@dataclass(frozen=True)
class Locus:
    """A curve of `fold`, `hopf` or `transcritical` points. `values` has a column for each of the two parameters."""

    kind: str
    values: Floats
    I: Floats
    complete: bool

    @property
    def closed(self) -> bool:
        return len(self.values) > 1 and np.array_equal(self.values[0], self.values[-1])


@dataclass(frozen=True)
class Strip:
    """A stretch of one region: the first parameter from `low` to `high`, with the second `at` one value."""

    region: str
    at: float
    low: float
    high: float


@dataclass(frozen=True)
class Plane:
    """Curves of bifurcations in two parameters, and the regions between them.

    `points` are those at which a curve turns back in either parameter, and those at which it ends.
    """

    vary: dict[str, tuple[float, float]]
    curves: list[Locus]
    points: list[Point]
    strips: list[Strip]
    stops: list[Stop]
