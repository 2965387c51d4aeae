"""What a bifurcation analysis returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.stability.equilibrium import Equilibrium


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
class Zone(Strip):
    """A part of a strip with the same equilibria throughout. `stable` and `unstable` count the endemic ones."""

    disease_free_stable: bool
    stable: int
    unstable: int

    @property
    def contents(self) -> str:
        """Such as "stable: disease-free, 1 endemic; unstable: 1 endemic"."""
        stable = ["disease-free"] * self.disease_free_stable + [f"{self.stable} endemic"] * bool(self.stable)
        stable += ["a cycle"] * (self.region == "oscillating")
        unstable = ["disease-free"] * (not self.disease_free_stable)
        unstable += [f"{self.unstable} endemic"] * bool(self.unstable)
        return f"stable: {', '.join(stable)}; unstable: {', '.join(unstable) or 'none'}"


@dataclass(frozen=True)
class NamedPoint:
    """A named point of a plane, with the region and the equilibria found at that very point."""

    name: str
    parameters: dict[str, float]
    region: str
    equilibria: list[Equilibrium]


@dataclass(frozen=True)
class Plane:
    """Curves of bifurcations in two parameters, and the regions between them.

    `points` are those at which a curve turns back in either parameter, and those at which it ends. `zones` are the
    `strips`, divided wherever an unstable equilibrium comes or goes.
    """

    vary: dict[str, tuple[float, float]]
    curves: list[Locus]
    points: list[Point]
    strips: list[Strip]
    stops: list[Stop]
    zones: list[Zone] = field(default_factory=list)
    marks: list[NamedPoint] = field(default_factory=list)
