"""A system of differential equations, as the stability analysis sees it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.models.adaptive.numerics import LogChart

Parameters = Mapping[str, float]

_COMPLEX_STEP = 1e-30
_CENTRAL_STEP = 3e-6


@dataclass(frozen=True, kw_only=True)
class System:
    """Equations of your own, x' = rates(x, parameters), for the stability analyses.

    Eliminate conserved quantities first, since each adds a zero eigenvalue.

    Attributes:
        rates: The right-hand side, given a state and a mapping of parameters.
        guesses: States at or near the equilibria, given the parameters. Branches are found from these.
        analytic: Whether `rates` is plain arithmetic that accepts complex numbers, so its derivatives can be exact.
        resolution: The size below which a change in a variable counts absolutely instead of relatively.
        infected: The number shown for a state, given it and the parameters; the first variable by default.

    Example:
        >>> import sisfit
        >>> pitchfork = sisfit.System(rates=lambda x, given: given["a"] * x - x**3, guesses=lambda given: [[0.0]])
        >>> sisfit.bifurcation_diagram(pitchfork, {}, {"a": [-1, 1]}, cycles=False).points[0].kind
        'pitchfork'
    """

    rates: Callable[[Any, Parameters], Any]
    guesses: Callable[[Parameters], Iterable[ArrayLike]]
    analytic: bool = False
    resolution: float = 1.0
    infected: Callable[[Floats, Parameters], float] = lambda state, parameters: state[0]


@dataclass(frozen=True, kw_only=True)
class EpidemicSystem(System):
    """A system with a disease-free equilibrium, whose `guesses` are all of its endemic equilibria."""

    disease_free: Callable[[Parameters], Floats]
    physical: Callable[[Floats, Parameters], bool] = lambda state, parameters: True
    chart: LogChart | None = None
    has_corners: bool = False


@dataclass(frozen=True)
class Family:
    """A system in which the parameters `free` vary. A point is a state followed by their values."""

    system: System
    fixed: Parameters
    free: Mapping[str, tuple[float, float]]

    def split(self, point: Any) -> tuple[Any, dict[str, float]]:
        size = len(point) - len(self.free)
        return point[:size], {**self.fixed, **dict(zip(self.free, point[size:], strict=True))}

    def residual(self, point: Floats) -> Floats:
        return np.array(self._rates(point.tolist()), dtype=float)

    def scale(self, point: Floats) -> Floats:
        """The change in each coordinate that counts as a step of length 1."""
        # Many variables move together, so without the root a large system would crawl.
        scale = (np.abs(point) + self.system.resolution) * max(point.size / 9, 1) ** 0.5
        # A rate has detail all the way down to zero; for a parameter of either sign, zero is nowhere special.
        near_zero = 1e-3 if isinstance(self.system, EpidemicSystem) else 0.25
        for index, (low, high) in enumerate(self.free.values(), start=-len(self.free)):
            scale[index] = min(abs(point[index]) + (0 if low > 0 else near_zero * (high - low)), (high - low) / 2)
        return scale

    def jacobian(self, point: Floats, columns: int | None = None) -> Floats:
        """Derivatives of the rates by the first `columns` coordinates; by all of them by default."""
        if not self.system.analytic:
            return differences(self.residual, point, np.maximum(self.scale(point), np.abs(point)), columns)
        return complex_steps(self._rates, point, columns)

    def linearised(self, point: Floats) -> Floats:
        return self.jacobian(point, point.size - len(self.free))

    def eigenvalues(self, point: Floats) -> Any:
        """Complex eigenvalues, by falling real part."""
        return np.sort(np.linalg.eigvals(self.linearised(point)).astype(complex))[::-1]

    def infected(self, point: Floats) -> float:
        return float(self.system.infected(*self.split(point)))

    def is_physical(self, point: Floats) -> bool:
        system = self.system
        return not isinstance(system, EpidemicSystem) or (
            self.infected(point) > 0 and system.physical(*self.split(point))
        )

    def along(self, name: str, **held: float) -> "Family":
        """The family in which only `name` varies."""
        return Family(self.system, {**self.fixed, **held}, {name: self.free[name]})

    def at(self, *values: float) -> "Family":
        """The family in which nothing varies."""
        return Family(self.system, {**self.fixed, **dict(zip(self.free, map(float, values), strict=True))}, {})

    def _rates(self, values: Sequence[Any]) -> Any:
        state, parameters = self.split(values)
        # The built-in models run several times faster on Python's numbers; a user's model may need an array.
        fast = isinstance(self.system, EpidemicSystem) and self.system.analytic
        try:
            rates = self.system.rates(state if fast else np.array(state), parameters)
        except ArithmeticError:
            return [complex(np.nan, np.nan) if complex in map(type, values) else np.nan] * len(state)
        if len(rates) != len(state):
            raise InputError(f"rates returned {len(rates)} numbers for a state of {len(state)}. Return one for each.")
        return rates


def complex_steps(function: Callable[[list[Any]], Any], point: Floats, columns: int | None = None) -> Floats:
    """A Jacobian exact to rounding, as Im f(x + i h) / h."""
    values, rows = point.tolist(), []
    for index, value in enumerate(values[:columns]):
        values[index] = complex(value, _COMPLEX_STEP)
        rows.append(function(values))
        values[index] = value
    return np.array(rows).T.imag / _COMPLEX_STEP


def differences(
    function: Callable[[Floats], Floats], point: Floats, scale: Floats, columns: int | None = None
) -> Floats:
    """A Jacobian by central differences."""
    steps = np.diag(_CENTRAL_STEP * scale)[:columns]
    return np.array([(function(point + step) - function(point - step)) / (2 * step.sum()) for step in steps]).T


@dataclass(frozen=True)
class ParameterRange:
    """A parameter's range. It is logarithmic if it is positive and spans a factor of 100 or more."""

    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high >= 100 * self.low

    def value(self, share: ArrayLike) -> Floats:
        """The values at these shares of the way along the axis."""
        part = np.asarray(share, dtype=float)
        low, high = self.low, self.high
        return np.clip(
            low ** (1 - part) * high**part if self.logarithmic else low * (1 - part) + high * part, low, high
        )

    def share(self, value: ArrayLike) -> Floats:
        given = np.asarray(value, dtype=float)
        if self.logarithmic:
            return np.log(given / self.low) / np.log(self.high / self.low)
        return (given - self.low) / (self.high - self.low)
