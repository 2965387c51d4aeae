"""An effect multiplies tau or reporting. It is a function of the date, so it holds in any window and in the future."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from sisfit.arrays import Floats
from sisfit.settings.parameters import LogNormal, Parameter

Target = Literal["tau", "reporting"]


class Effect(ABC):
    acts_on: Target
    # If its size is fitted: that factor, by whose logarithm `logs` are multiplied, any prior, and if series share it.
    factor: Parameter | None = None
    prior: LogNormal | None = None
    shared: bool = False

    @abstractmethod
    def logs(self, first_week: date, weeks: int) -> Floats:
        """By week, the logarithm of its factor."""


@dataclass(frozen=True, eq=False)
class ByWeek(Effect):
    """Given from a Sunday on. After that it is `lasting`, plus a part that fades."""

    acts_on: Target
    first_week: date
    given: Floats
    lasting: float = 0.0
    fading: float = 0.0
    fade: float = 0.0  # the share that is kept each week

    def logs(self, first_week: date, weeks: int) -> Floats:
        first = (first_week - self.first_week).days // 7
        after = np.arange(1, first + weeks - self.given.size + 1)
        return np.append(self.given, self.lasting + self.fading * self.fade**after)[first : first + weeks]
