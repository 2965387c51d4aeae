"""When an epidemic grew or shrank."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
from scipy.ndimage import median_filter

from sisfit.arrays import Floats
from sisfit.fitting.results.records import Direction, Phase

_SMALLEST_CHANGE = 0.15
_CLEAR = 4.0  # standard errors of the level, so about 3 of a difference
_CORNERS = 40
_SHORTEST = 7  # weeks; a peak or trough half as wide is passed over


def phases(level: Floats, errors: Floats) -> list[Phase]:
    """`level` is the logarithm of the expected counts, with the calendar taken out."""
    least = max(_SMALLEST_CHANGE, _CLEAR * float(np.median(errors)))
    level, found = median_filter(level, _SHORTEST, mode="nearest"), []
    for start, end in pairwise(_turns(level, least)):
        first, last = _ramp(level[start : end + 1])
        change = float(level[start + last] - level[start + first])
        direction: Direction = "rising" if level[end] > level[start] else "falling"
        found.append(Phase(direction=direction, first_week=start + first, last_week=start + last, change=change))
    return [phase for phase in found if abs(phase.change) >= 0.75 * least]


def _turns(level: Floats, least: float) -> Iterator[int]:
    """The peaks and troughs between which the level moves by `least` or more."""
    lowest = highest = way = 0
    for week in range(level.size):
        lowest, highest = (
            (week if level[week] <= level[lowest] else lowest),
            (week if level[week] >= level[highest] else highest),
        )
        if way <= 0 and level[week] - level[lowest] >= least:
            yield lowest
            way, highest = 1, week
        elif way >= 0 and level[highest] - level[week] >= least:
            yield highest
            way, lowest = -1, week
    if way:
        yield highest if way > 0 else lowest


def _ramp(level: Floats) -> tuple[int, int]:
    """Where the line that is flat, then sloping, then flat again, and fits best, has its corners."""
    weeks = np.arange(level.size)
    corners = np.array(list(combinations(np.unique(np.linspace(0, weeks[-1], _CORNERS).round().astype(int)), 2)))
    ramps = np.clip(weeks, corners[:, :1], corners[:, 1:]).astype(float)
    ramps -= ramps.mean(axis=1, keepdims=True)
    fits = np.sign(level[-1] - level[0]) * (ramps @ level) / np.sqrt(np.sum(ramps**2, axis=1))
    first, last = corners[fits.argmax()]
    return int(first), int(last)
