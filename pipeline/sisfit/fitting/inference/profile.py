"""Every fit that a search made, how plausible each is, and the intervals and profiles that are read from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.curve.sizes import every_size
from sisfit.fitting.inference.problem import Candidate

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class ProfileLikelihood:
    search: Search
    best: Candidate
    excess: Floats  # for each fit visited: its extra loss over what the noise allows, so that up to 1 is plausible

    def plausible(self) -> list[tuple[Candidate, float]]:
        others = zip(self.search.visited, self.excess, strict=True)
        return [(self.best, 0.0), *((each, share) for each, share in others if share <= 1)]

    def intervals(self, member: int, half_widths: Mapping[str, float]) -> dict[str, Interval]:
        """The range of each quantity over the plausible fits, each widened by the slack that it has left.

        `half_widths` are those at the best fit: of growth, of ln R0, and of each smooth value along its scale.
        """
        problem, kept = self.search.problem, self.plausible()
        slack = np.sqrt([1 - share for _, share in kept])
        points = [each.point for each, _ in kept]
        growths = np.array([problem.units[member].growth(each.point[member], each.curves[member]) for each, _ in kept])
        found = {"growth": _span(growths + np.outer([-1, 1], slack * half_widths["growth"]))}
        taus = np.array([[point[member].tau for point in points]])
        # A fitted gamma carries tau with it, so that their ratio is far surer than either.
        if with_gamma := bool(problem.named("gamma")):
            taus = taus * np.exp(np.outer([-1, 1], slack * min(half_widths["R0"], 100)))
        for parameter in problem.free:
            if member in parameter.members:
                values = np.array([parameter.of(point) for point in points])
                steps = np.outer([-1, 1], slack * half_widths.get(parameter.name, 0))
                is_tau = parameter.name == "tau" and not with_gamma
                if is_tau or parameter.name in problem.units[member].on_tau.fitted:
                    # A curve's logarithm is closer to linear in tau, or a factor on it, than in its logarithm.
                    ends = values * (1 + steps)
                else:
                    ends = np.vectorize(parameter.moved, otypes=[float])(values, steps)
                ends = np.clip(ends, parameter.low, parameter.high)
                taus = ends if is_tau else taus
                found[parameter.name] = _span(ends)
        found["R0"] = _span(taus / np.array([problem.threshold(point, member) for point in points]))
        return found

    def maps(self, member: int) -> dict[str, Any]:
        """The profiles, the map of sizes and the starts' losses, as a ModelFit holds them."""
        problem, candidates = self.search.problem, self.search.visited
        best = max(self.best.loss, problem.tie(0))
        parameters = {parameter.name: parameter for parameter in problem.scanned if member in parameter.members}
        profiles = {}
        for name, parameter in parameters.items():
            on_profile = {id(each) for each in self.search.along_c.get(parameter, candidates)}
            lowest: dict[float, float] = {}
            for each, share in zip(candidates, self.excess, strict=True):
                if id(each) in on_profile:
                    lowest[parameter.of(each.point)] = min(share, lowest.get(parameter.of(each.point), math.inf))
            profiles[name] = [[value, round(share, 4)] for value, share in sorted(lowest.items())]
        cells: dict[tuple[float, ...], tuple[float, float]] = {}
        if "H" in parameters and "M" in parameters:
            if self.search.flat:
                cells = dict.fromkeys(every_size([parameters["H"], parameters["M"]]), (1.0, 0.0))
            for each, share in zip(candidates, self.excess, strict=True):
                sizes = parameters["H"].of(each.point), parameters["M"].of(each.point)
                ratio, least = cells.get(sizes, (math.inf, math.inf))
                cells[sizes] = min(ratio, round(max(each.loss / best, 1), 5)), min(least, round(share, 4))
        return {
            "profiles": profiles,
            "loss_map": [[*sizes, *cell] for sizes, cell in sorted(cells.items())],
            "starts": sorted(max(loss / best, 1) for loss in self.search.start_losses) if problem.free else [],
        }


def _span(values: Floats) -> Interval:
    return float(values.min()), float(values.max())
