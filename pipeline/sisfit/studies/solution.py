"""What every method returns, and how far one method lies from another."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.settings.methods import METHODS

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Solution:
    """One method's answer. Every curve has a value for each of `times`."""

    method: str
    times: Floats
    infected: Floats  # the expected number in I
    N: int
    exact: bool  # true to the stochastic process on this network from this start, apart from any sampling error
    note: str = ""  # a sentence on why it is exact, or on what it leaves out
    compartments: Mapping[str, Floats] = field(default_factory=dict)  # expected sizes, by letter
    standard_error: Floats | None = None  # of `infected`, where it is a mean over two or more replicates
    quantiles: Mapping[float, Floats] = field(default_factory=dict)  # of the number in I, over a simulator's runs
    by_node: Mapping[Hashable, Floats] = field(default_factory=dict)  # each node's chance of being in I
    details: Mapping[str, float] = field(default_factory=dict)  # such as `replicates`, `equations` and `R0`


@dataclass(frozen=True)
class Outcome:
    """The solutions of one variant of a study."""

    variant: str
    solutions: Sequence[Solution]
    swept: Mapping[str, float] = field(default_factory=dict)

    @property
    def reference(self) -> Solution:
        """The most exact solution: exact equations, then a simulator, then the closure that keeps the most detail."""

        def rank(solution: Solution) -> tuple[bool, bool, int]:
            order = METHODS.index(solution.method) if solution.method in METHODS else len(METHODS)
            return not solution.exact, solution.exact and solution.method == "simulator", order

        return min(self.solutions, key=rank)

    def errors(self, solution: Solution) -> dict[str, float]:
        """The gap in the number infected from the reference: the largest, the root mean square, and the last."""
        gap = solution.infected - self.reference.infected
        return {"largest": float(np.abs(gap).max()), "rms": float(np.sqrt(np.mean(gap**2))), "final": float(gap[-1])}


def standard_error(runs: ArrayLike) -> Floats | None:
    """Of the mean of runs given in rows, or None for a single run."""
    rows = np.asarray(runs)
    return rows.std(axis=0, ddof=1) / np.sqrt(len(rows)) if len(rows) > 1 else None


def quantiles(runs: ArrayLike) -> dict[float, Floats]:
    """Of runs given in rows."""
    return dict(zip(QUANTILES, np.quantile(np.asarray(runs), QUANTILES, axis=0), strict=True))
