"""Oscillation beside a stable disease-free state, which no equilibrium reveals.

A cycle born on a Hopf curve can live on into a stretch where the only stable equilibrium is the disease-free one, until
it meets a saddle or an unstable cycle. That edge is found by bisection on a few rows, and interpolated between them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from sisfit.stability.cycles import cycle_from, cycle_near_equilibria
from sisfit.stability.equilibrium import all_equilibria, may_shed_a_cycle
from sisfit.stability.results import Strip
from sisfit.stability.system import Family, ParameterRange

_PRECISION = 2e-3  # a share of the axis
_DEEPEST_REFINEMENT = 4


@dataclass(frozen=True)
class _Opening:
    """The end of a disease-free strip from which a band may reach in, in shares of the axis."""

    row: int
    strip: Strip
    start: float
    direction: int
    on_edge: bool
    room: float


def with_cycle_bands(family: Family, rows: list[list[Strip]], cuts: list[list[float]]) -> list[Strip]:
    """The strips of all rows, with those parts of the disease-free ones that hold a stable cycle renamed."""
    across = ParameterRange(*next(iter(family.free.values())))
    openings = [
        opening
        for index, row in enumerate(rows)
        for strip in row
        if strip.region == "disease-free"
        for opening in _openings(family, across, index, strip, cuts[index])
    ]
    widths: dict[tuple[Strip, int], float] = {}
    openings.sort(key=lambda one: (one.direction, one.on_edge, one.row))
    for _, group in groupby(
        enumerate(openings), lambda pair: (pair[1].direction, pair[1].on_edge, pair[1].row - pair[0])
    ):
        run = [opening for _, opening in group]
        reaches = _interpolated(len(run), lambda index, run=run: _reach(family, across, run[index]))  # type: ignore[misc]
        widths |= {(one.strip, one.direction): min(reach, one.room) for one, reach in zip(run, reaches, strict=True)}

    strips = []
    for strip in (strip for row in rows for strip in row):
        left, right = widths.get((strip, 1), 0), widths.get((strip, -1), 0)
        low = min(float(across.value(across.share(strip.low) + left)), strip.high) if left else strip.low
        high = max(float(across.value(across.share(strip.high) - right)), low) if right else strip.high
        parts = [("oscillating", strip.low, low), (strip.region, low, high), ("oscillating", high, strip.high)]
        strips += [replace(strip, region=name, low=a, high=b) for name, a, b in parts if b - a > 1e-12 * abs(b)]
    return strips


def _openings(family: Family, across: ParameterRange, row: int, strip: Strip, cuts: list[float]) -> list[_Opening]:
    """The ends of a strip just inside which an endemic equilibrium has two unstable directions."""
    low, high = across.share([strip.low, strip.high]).tolist()
    inner = [cut for cut in cuts if low + 1e-9 < cut < high - 1e-9]
    found = []
    for start, direction, limit in ((low, 1, min(inner, default=high)), (high, -1, max(inner, default=low))):
        room = abs(limit - start)
        inside = family.at(float(across.value(start + direction * min(_PRECISION, room / 2))), strip.at)
        if any(map(may_shed_a_cycle, all_equilibria(inside))):
            found.append(_Opening(row, strip, start, direction, min(start, 1 - start) < 1e-9, room))
    return found


def _reach(family: Family, across: ParameterRange, opening: _Opening) -> float:
    """How far a stable cycle reaches in from an opening."""
    near, far, cycle = 0.0, opening.room, None
    while far - near > _PRECISION:
        middle = (near + far) / 2
        there = family.at(float(across.value(opening.start + opening.direction * middle)), opening.strip.at)
        if found := cycle_near_equilibria(there) if cycle is None else cycle_from(there, cycle.state):
            near, cycle = middle, found
        else:
            far = middle
    return 0.0 if cycle is None else far if far == opening.room else (near + far) / 2


def _interpolated(count: int, measure: Callable[[int], float]) -> list[float]:
    """`measure` at each index below `count`, measured where a straight line between neighbours will not do."""
    known = {index: measure(index) for index in {0, count - 1}}

    def refine(low: int, high: int, depth: int) -> None:
        middle = (low + high) // 2
        if low < middle and depth < _DEEPEST_REFINEMENT:
            known[middle] = measure(middle)
            expected = np.interp(middle, [low, high], [known[low], known[high]])
            if depth == 0 or abs(known[middle] - expected) > 1.5 * _PRECISION:
                refine(low, middle, depth + 1)
                refine(middle, high, depth + 1)

    refine(0, count - 1, 0)
    return np.interp(np.arange(count), sorted(known), [known[index] for index in sorted(known)]).tolist()
