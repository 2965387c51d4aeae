"""What the fitter asks of a model."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from sisfit.arrays import Floats


class Values(NamedTuple):
    tau: float
    c: float
    H: int
    M: int
    I0: float


class Model(ABC):
    """Turns parameters and weeks into infections. Swapping H and M must change nothing."""

    parameters: tuple[str, ...] = Values._fields
    # The simulator names the equations that guide its search. Its results come from its own runs.
    guide: str | None = None
    # A warning for when the counts do narrow down c, H or M.
    caveat = "This model leaves out how cases cluster in groups, so its {} can be far from the simulator's."
    # Known errors of equations that stand for the process. It needs a tau up to `tau_shortfall` larger for the same
    # curve, and the two curves then still differ by up to `curve_error`, in root mean square. Both are relative.
    tau_shortfall = 0.0
    curve_error = 0.0

    @abstractmethod
    def solve(self, values: Values, N: int, gamma: float, weeks: Floats) -> tuple[Floats, Floats]:
        """The number infected, and the infections since week 0, at each of the weeks."""

    @abstractmethod
    def threshold(self, values: Values, N: int, gamma: float) -> float:
        """The tau at which R0 is 1."""

    def largest_c(self, values: Values) -> float:
        """Above this, c changes nothing."""
        return max(values.H, values.M) - 1
