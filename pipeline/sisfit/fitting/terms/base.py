"""A term beside the counts, such as a prior or a survey, and what it may read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from sisfit.arrays import Floats
from sisfit.fitting.dynamics.base import Model, Scale, Values
from sisfit.settings.parameters import PARAMETERS


class SolvedEpidemic(NamedTuple):
    """A series' epidemic at some values."""

    model: Model
    values: Values
    scale: Scale
    forcing: Floats  # the factors on tau, by week
    # As each week begins. Where the equations only stand in, for the simulator or for a path of tau that would adapt to
    # other values, this is the number in what they stand for.
    infected: Floats

    def state_at(self, week: int) -> Any:
        """The equations' own, as that week begins."""
        if not week:
            return self.model.start(self.values, self.scale)
        return self.model.trajectory(self.values, self.scale, self.forcing[:week]).state


class Term(ABC):
    @property
    def informs(self) -> tuple[str, ...]:
        """The parameters on which it can depend. It counts once for all series, if they share all that are free."""
        return tuple(PARAMETERS)

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """Outside which a free parameter is impossible. One value overrides the config's range."""
        return {}

    @property
    def tells_layers_apart(self) -> bool:
        """Whether it changes when H and M are swapped."""
        return ("H" in self.informs) != ("M" in self.informs)

    dated = False  # whether it reads its own series' epidemic, and so counts for each series whatever they share

    @abstractmethod
    def residuals(self, solution: SolvedEpidemic) -> Floats:
        """Of unit variance. For a likelihood, these are its deviance residuals."""
