"""Maximum likelihood for a few values, with intervals from the profile likelihood."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares, minimize_scalar

from sisfit.arrays import Floats
from sisfit.evidence.records import CRITICAL

_GRID = 13
_TIE = 1e-6


class Unknown(NamedTuple):
    low: float
    high: float
    start: float
    log: bool = True

    def scaled(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return math.log(value) if self.log else value

    def plain(self, scaled: float) -> float:
        """The bounds come back exactly."""
        if not self.scaled(self.low) + 1e-6 < scaled < self.scaled(self.high) - 1e-6:
            return self.low if scaled <= self.scaled(self.low) + 1e-6 else self.high
        return math.exp(scaled) if self.log else float(scaled)


class Optimum(NamedTuple):
    deviance: float
    values: dict[str, float]


class Profiler:
    """The likelihood has a kink at each whole c and may have several peaks, so c is scanned. The rest are smooth."""

    def __init__(self, residuals: Callable[[Mapping[str, float]], Floats], unknowns: Mapping[str, Unknown]) -> None:
        self.residuals, self.unknowns = residuals, unknowns

    def descend(self, start: Mapping[str, float], held: Collection[str] = ()) -> Optimum:
        free = {name: each for name, each in self.unknowns.items() if name not in held}

        def at(point: Any) -> dict[str, float]:
            moved = (math.exp(x) if each.log else float(x) for each, x in zip(free.values(), point, strict=True))
            return {**start, **dict(zip(free, moved, strict=True))}

        if not free:
            return Optimum(float(np.sum(self.residuals(start) ** 2)), dict(start))
        low, high = np.array([[each.scaled(each.low), each.scaled(each.high)] for each in free.values()]).T
        first = np.array([each.scaled(start[name]) for name, each in free.items()])
        # Measured from the start, so that the first step is a factor of e at most.
        found = least_squares(
            lambda step: self.residuals(at(first + step - 1)),
            np.ones(first.size),
            bounds=(low - first + 1, high - first + 1),
            method="dogbox",
            ftol=1e-9,
            xtol=1e-5,
            max_nfev=60,
        )
        ends = {name: each.plain(x) for (name, each), x in zip(free.items(), first + found.x - 1, strict=True)}
        return Optimum(2 * float(found.cost), {**start, **ends})

    def along_c(self, start: Mapping[str, float]) -> list[Optimum]:
        """The profile of c, in order, with its lowest point among it."""
        if "c" not in self.unknowns:
            return [self.descend(start)]
        low, high = self.unknowns["c"][:2]
        whole = [float(c) for c in range(2, 11) if low < c < high]
        between = [
            c for c in np.geomspace(low, high, _GRID)[1:-1].tolist() if all(abs(c / k - 1) > 0.04 for k in whole)
        ]
        grid = sorted({low, high, *whole, *between})
        profile: list[Optimum] = []
        for c in grid:
            profile.append(self.descend({**(profile[-1].values if profile else start), "c": c}, ["c"]))
        # A value that ran to its bound at one c can stick there, so come back along the profile.
        for index in reversed(range(len(grid) - 1)):
            if any(profile[index].values[name] in each[:2] for name, each in self.unknowns.items() if name != "c"):
                again = self.descend({**profile[index + 1].values, "c": grid[index]}, ["c"])
                profile[index] = min(profile[index], again, key=lambda each: each.deviance)
        best = self.best(profile)
        index = profile.index(best)

        def deviance(c: float) -> float:
            profile.append(self.descend({**best.values, "c": float(c)}, ["c"]))
            return profile[-1].deviance

        around = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
        minimize_scalar(deviance, bounds=around, method="bounded", options={"xatol": 2e-3 * grid[index]})
        return sorted(profile, key=lambda each: each.values["c"])

    def best(self, fits: Sequence[Optimum]) -> Optimum:
        """Among ties, the nearest to the start."""
        least = min(each.deviance for each in fits)
        tied = [each for each in fits if each.deviance <= least + _TIE]
        start = self.unknowns["c"].start if "c" in self.unknowns else 0
        return min(tied, key=lambda each: abs(each.values["c"] - start))

    def interval(self, name: str, fits: Sequence[Optimum], least: float) -> tuple[float, float]:
        """Outward from the most extreme of the fits that are plausible, to where the deviance is CRITICAL."""
        plausible = sorted((each for each in fits if each.deviance <= least + CRITICAL), key=lambda f: f.values[name])
        return self._end(name, plausible[0], least, -1), self._end(name, plausible[-1], least, 1)

    def _end(self, name: str, inside: Optimum, least: float, direction: int) -> float:
        unknown = self.unknowns[name]
        near, bound = unknown.scaled(inside.values[name]), unknown.scaled(direction * math.inf)
        tried = {near: inside}

        def beyond(scaled: float) -> float:
            """The root of a deviance is almost a straight line, so few steps find where it crosses."""
            if scaled not in tried:
                nearest = tried[min(tried, key=lambda other: abs(other - scaled))]
                tried[scaled] = self.descend({**nearest.values, name: unknown.plain(scaled)}, [name])
            return math.sqrt(max(tried[scaled].deviance - least, 0)) - math.sqrt(CRITICAL)

        step = 0.15
        while near != bound:
            far = bound if step >= abs(bound - near) else near + direction * step
            if beyond(far) > 0:
                return unknown.plain(brentq(beyond, near, far, xtol=1e-3))
            near, step = far, 2.5 * step
        return unknown.plain(bound)
