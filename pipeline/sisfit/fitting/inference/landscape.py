"""Every fit that a search made, how plausible each is, and the intervals and profiles that are read from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.problem import Candidate
from sisfit.fitting.series import Series

Interval = tuple[float, float]


def growth(curve: Floats, series: Series) -> float:
    """ln(last / first expected count) per week, with no holiday in either."""
    last = series.seen[-1]
    first, final = (math.log(max(curve[week] / series.reporting[week], 1e-300)) for week in (0, last))
    return (final - first) / int(last)


@dataclass(frozen=True, eq=False)
class Landscape:
    search: Search
    best: Candidate
    excess: Floats  # for each fit visited: its extra loss over what the noise allows, so that up to 1 is plausible

    def plausible(self) -> list[tuple[Candidate, float]]:
        others = zip(self.search.visited, self.excess, strict=True)
        return [(self.best, 0.0), *((each, share) for each, share in others if share <= 1)]

    def intervals(self, member: int, reach: Mapping[str, float]) -> dict[str, Interval]:
        """The range of each quantity over the plausible fits, each widened by the slack that it has left.

        `reach` has the half-widths at the best fit: of growth, and of each smooth value along its scale.
        """
        problem, kept = self.search.problem, self.plausible()
        slack = np.sqrt([1 - share for _, share in kept])
        points = [each.point for each, _ in kept]
        growths = np.array([growth(each.curves[member], problem.series[member]) for each, _ in kept])
        found = {"growth": _span(growths + np.outer([-1, 1], slack * reach["growth"]))}
        taus = np.array([[point[member].tau for point in points]])
        for slot in problem.slots:
            if member in slot.members:
                values = np.array([slot.of(point) for point in points])
                steps = np.outer([-1, 1], slack * reach.get(slot.name, 0))
                if slot.name == "tau":
                    # A curve's logarithm is closer to linear in tau than in ln tau.
                    taus = ends = np.clip(values * (1 + steps), slot.low, slot.high)
                else:
                    ends = np.clip(np.vectorize(slot.moved, otypes=[float])(values, steps), slot.low, slot.high)
                found[slot.name] = _span(ends)
        found["R0"] = _span(taus / np.array([problem.threshold(point, member) for point in points]))
        return found

    def maps(self, member: int) -> dict[str, Any]:
        """The profiles, the map of sizes and the starts' losses, as a ModelFit holds them."""
        problem, candidates = self.search.problem, self.search.visited
        best = max(self.best.loss, problem.tie(0))
        slots = {slot.name: slot for slot in problem.scanned if member in slot.members}
        profiles = {}
        for name, slot in slots.items():
            on_profile = {id(each) for each in self.search.along_c.get(slot, candidates)}
            lowest: dict[float, float] = {}
            for each, share in zip(candidates, self.excess, strict=True):
                if id(each) in on_profile:
                    lowest[slot.of(each.point)] = min(share, lowest.get(slot.of(each.point), math.inf))
            profiles[name] = [[value, round(share, 4)] for value, share in sorted(lowest.items())]
        cells: dict[tuple[float, float], tuple[float, float]] = {}
        if "H" in slots and "M" in slots:
            for each, share in zip(candidates, self.excess, strict=True):
                sizes = slots["H"].of(each.point), slots["M"].of(each.point)
                ratio, least = cells.get(sizes, (math.inf, math.inf))
                cells[sizes] = min(ratio, round(max(each.loss / best, 1), 5)), min(least, round(share, 4))
        return {
            "profiles": profiles,
            "loss_map": [[*sizes, *cell] for sizes, cell in sorted(cells.items())],
            "starts": sorted(max(loss / best, 1) for loss in self.search.start_losses) if problem.slots else [],
        }


def _span(values: Floats) -> Interval:
    return float(values.min()), float(values.max())
