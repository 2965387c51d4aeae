"""What every method is given: the networks of the replicates, and the rest of the settings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.models.process import Course, Start
from sisfit.networks.hypergraph import Hypergraph
from sisfit.networks.sources import build
from sisfit.settings.joint import Formula, JointState, formula
from sisfit.settings.methods import check_method
from sisfit.settings.networks import AnyNetwork, Generated
from sisfit.settings.studies import Run
from sisfit.studies.solution import Solution

# Told the share of one method's work that has just been finished.
Progress = Callable[[float], object]


@dataclass(frozen=True)
class Experiment:
    source: Hypergraph | AnyNetwork
    run: Run
    seed: int
    threads: int = 1
    progress: Progress = lambda share: None

    @cached_property
    def times(self) -> Floats:
        return np.array(self.run.time_points())

    @property
    def redrawn(self) -> bool:
        """Whether each replicate has a network of its own."""
        return not isinstance(self.source, Hypergraph) and self.source.redrawn

    @property
    def N(self) -> int:
        return self.source.N if isinstance(self.source, Generated) else self._first.N

    def draw(self, method: str, replicate: int = 0) -> tuple[Hypergraph, Start]:
        """A replicate's network, which is the same for every method, and its start. Refuses what does not apply."""
        network = self._build(replicate) if replicate and self.redrawn else self._first
        self.run.check_size(network.N)
        check_method(method, network.shape, self.run.dynamics)
        return network, Start.on(network, self.run.infected)

    @property
    def only_network(self) -> Hypergraph | None:
        """The network, unless each replicate has its own."""
        return None if self.redrawn else self._first

    def solution(self, method: str, course: Course, **facts: Any) -> Solution:
        curves = dict(zip(self.run.dynamics.table.compartments, course.compartments.T, strict=True))
        if course.by_node is not None:
            facts["by_node"] = dict(zip(self._first.labels, course.by_node.T, strict=True))
        if course.exposure is not None:
            facts["links"] = {"SI": course.exposure}
        if course.joint is not None:
            chances = dict(zip(self.run.joint_states(), course.joint.T, strict=True))
            facts["joint"] = {text: _evaluated(formula(text), chances) for text in self.run.joint}
        return Solution(method, self.times, curves["I"], self.N, compartments=curves, **facts)

    @cached_property
    def _first(self) -> Hypergraph:
        return self._build(0)

    def _build(self, replicate: int) -> Hypergraph:
        return self.source if isinstance(self.source, Hypergraph) else build(self.source, (self.seed, 0, replicate))


def _evaluated(expression: Formula, chances: dict[JointState, Floats]) -> Floats:
    """As in the closures, a quotient is 0 where the chance that it divides by is."""
    above = np.prod([chances[state] for state in expression.above], axis=0)
    below = np.prod([chances[state] for state in expression.below], axis=0)
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
