"""What every method returns, and how far one method lies from another."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sisfit.arrays import Floats
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.methods import METHODS
from sisfit.settings.studies import Setting

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Solution:
    """One method's answer, as `solve` returns it. Every curve is an array with a value for each of `times`.

    Attributes:
        method: The method's name.
        times: When the curves were recorded.
        infected: The expected number in I.
        N: The number of nodes.
        exact: Whether it is true to the random process on this network from this start, but for any sampling error.
        note: A sentence on why it is exact, or on what it leaves out.
        compartments: The expected size of each compartment, by its letter.
        standard_error: That of `infected`, where it is a mean over two or more replicates; otherwise None.
        quantiles: Those of the number in I over a simulator's runs, at 0.05, 0.25, 0.5, 0.75 and 0.95.
        by_node: With `by_node`, each node's chance of being in I, by its label.
        details: Numbers such as `replicates`, `equations` and `R0`.
        links: With `links`, the expected exposure, under "SI". An adaptive model always gives the expected links of
            each kind, each counted once, and "mean_degree".
        joint: The curve of each entry of `joint`, by its text.

    Example:
        >>> import sisfit
        >>> runs = sisfit.solve("simulator", {"kind": "cycle", "N": 10}, {"tau": 1}, infected=[1], times=[0, 1])
        >>> runs.exact, runs.details["replicates"], float(runs.compartments["S"][0])
        (True, 200, 9.0)
    """

    method: str
    times: Floats
    infected: Floats
    N: int
    exact: bool
    note: str = ""
    compartments: Mapping[str, Floats] = field(default_factory=dict)
    standard_error: Floats | None = None
    quantiles: Mapping[float, Floats] = field(default_factory=dict)
    by_node: Mapping[Hashable, Floats] = field(default_factory=dict)
    details: Mapping[str, float] = field(default_factory=dict)
    links: Mapping[str, Floats] = field(default_factory=dict)
    joint: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """The solutions of one variant of a study."""

    variant: str
    solutions: Sequence[Solution]
    swept: Mapping[str, float] = field(default_factory=dict)
    setting: Setting | None = None
    network: Hypergraph | None = None  # kept where there are curves by node to draw on it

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
