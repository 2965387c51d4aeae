"""Counts that fell and recovered, or rose and fell back. A line through them says little."""

import math
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from sisfit.fitting.results.net import spoiled
from sisfit.fitting.results.records import Record

_FEWEST_COUNTS = 24
_PARTS, _WIDEST = 6, 26  # each level is a mean over this part of the counts, or at most so many
_TURN = math.log(1.35)
_CLEAR = 5.0  # standard errors
_MISLEADS = 0.1  # on a log scale: how far the trend's line is from the change between the two ends
_MUCH_OF_A_PERIOD = 1 / 8


class Turn(NamedTuple):
    """Mean counts."""

    first: float
    middle: float
    last: float
    week: int  # of the middle


def turn(record: Record) -> Turn | None:
    """A shared shock is part of what the period did, but a place's own accidents are not."""
    shocks, own = _shocked(record), {week for one in record.own_accidents for week in one.weeks}
    left_out = spoiled(record) - (shocks - own)
    reported = dict(enumerate(record.observed))
    reported |= {week: count for week, count in enumerate(record.excluded) if week in shocks and not math.isnan(count)}
    weeks = [week for week, count in reported.items() if week not in left_out and not math.isnan(count)]
    if len(weeks) < _FEWEST_COUNTS:
        return None
    counts, width = [reported[week] for week in weeks], min(len(weeks) // _PARTS, _WIDEST)
    totals = [0, *accumulate(counts)]
    means = [(later - earlier) / width for earlier, later in zip(totals, totals[width:], strict=False)]
    first, last = means[0], means[-1]
    by_trend = record.trend.value * record.unit.weeks * (weeks[-1 - width // 2] - weeks[width // 2])
    if not (abs(by_trend - _log(last, first)) > _MISLEADS or is_shaken(record)):
        return None
    steps = [abs(math.sqrt(after) - math.sqrt(before)) for before, after in pairwise(counts)]
    error = max(median(steps) / 0.6745, math.sqrt(0.5)) / math.sqrt(width)
    turns = [(min(means), min(first, last)), (max(means), max(first, last))]
    middle, end = max(turns, key=lambda pair: abs(_log(*pair)))
    if abs(_log(middle, end)) < _TURN or abs(math.sqrt(middle) - math.sqrt(end)) < _CLEAR * error:
        return None
    return Turn(first, middle, last, weeks[means.index(middle) + width // 2])


def is_shaken(record: Record) -> bool:
    """Shared shocks take much of its period."""
    return len(_shocked(record)) > _MUCH_OF_A_PERIOD * len(record.observed)


def _shocked(record: Record) -> set[int]:
    return {week for one in record.accidents if one.kind == "shared" for week in one.weeks}


def _log(one: float, other: float) -> float:
    return math.log((one + 0.5) / (other + 0.5))
