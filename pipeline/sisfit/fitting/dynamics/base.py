"""What the fitter asks of a model: to advance a state through weeks."""

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.settings.parameters import PARAMETERS

Values = Any  # a named tuple with a field for each declared parameter, and for each factor that is fitted


@cache
def values_with(factors: tuple[str, ...]) -> Any:
    return cast(Any, namedtuple)("Values", (*PARAMETERS, *factors))


make_values = values_with(())


class Scale(NamedTuple):
    N: float
    settled: bool = False


class Trajectory(NamedTuple):
    """An epidemic at the start of each week, and at the end of the last."""

    infected: Any  # these two may have a row for each of many runs
    infections: Any  # since the first week began
    state: Any = None  # at the end

    def R(self, values: Values, scale: Scale) -> Floats:
        """By week, the infections by contact per recovery."""
        contacts, recoveries = self.events(values, scale)
        return np.divide(contacts, recoveries, out=np.full_like(contacts, np.nan), where=recoveries > 0)

    def events(self, values: Values, scale: Scale) -> tuple[Floats, Floats]:
        """By week, the infections by contact and the recoveries."""
        infections = np.diff(self.infections)
        recoveries = infections - np.diff(self.infected)
        return np.maximum(infections - values.imports * (scale.N - recoveries / values.gamma), 0), recoveries


class Model(ABC):
    """Swapping H and M must change nothing."""

    name: str
    ignores: tuple[str, ...] = ()
    constant = False  # whether it refuses every effect on tau
    # Whether the number infected all but sums up the state. Drift's filter needs that, and a recovered class breaks it.
    one_mode = False
    tracks_groups = False  # whether its state is the shares of households, then workplaces, by their number infected
    # A warning for when the counts do narrow down c, H or M.
    caveat = "This model leaves out how cases cluster in groups, so its {} can be far from the simulator's."
    # Known errors of equations that stand for the process. It needs a tau up to `tau_shortfall` larger for the same
    # curve, and the two curves then still differ by up to `curve_error`, in root mean square. Both are relative.
    tau_shortfall = 0.0
    curve_error = 0.0

    @property
    def parameters(self) -> list[str]:
        return [name for name in PARAMETERS if name not in self.ignores]

    def start(self, values: Values, scale: Scale) -> Any:
        """The state in which I0 are infected."""
        return min(values.I0, scale.N)

    def restated(self, state: Any, factor: float, values: Values, scale: Scale) -> Any:
        """What `state` would be under other values, with `factor` times as many people in it and so I0 infected."""
        return state * factor

    def resized(self, state: Any, before: Values, after: Values) -> Any:
        """`state`, once its groups are split at random into smaller ones."""
        return state

    @abstractmethod
    def advance(self, state: Any, values: Values, scale: Scale, forcing: Floats) -> Trajectory:
        """Go on from `state` for as many weeks as `forcing` has factors on tau."""

    @abstractmethod
    def threshold(self, values: Values, scale: Scale) -> float:
        """The tau at which R0 is 1."""

    def trajectory(self, values: Values, scale: Scale, forcing: Floats) -> Trajectory:
        return self.advance(self.start(values, scale), values, scale, forcing)

    def trajectories(self, rows: Sequence[Values], scales: Sequence[Scale], forcings: Sequence[Floats]) -> Trajectory:
        """`trajectory`, with a row for each of the values. A model may solve them at once."""
        infected, infections, states = zip(*map(self.trajectory, rows, scales, forcings), strict=True)
        return Trajectory(np.array(infected), np.array(infections), states)

    def largest_c(self, values: Values) -> float:
        """Above this, c changes nothing."""
        return max(values.H, values.M) - 1


def weekly(values: Values, forcing: Floats) -> tuple[Floats, Floats]:
    """The weeks' boundaries, and tau on the way to each."""
    times, leading_to = _boundaries(forcing.size)
    return times, forcing[leading_to] * float(values.tau)


@lru_cache(maxsize=64)
def _boundaries(weeks: int) -> tuple[Floats, Integers]:
    return np.arange(weeks + 1.0), np.append(0, np.arange(weeks))
