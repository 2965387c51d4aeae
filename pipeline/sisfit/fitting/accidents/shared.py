"""Falls and rises that most places share, as when clinics close."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sisfit.arrays import Floats

FEWEST_PLACES = 5
_FEWEST_CASES = 5  # in a usual span; a place with fewer has no say
_MOST = 0.7  # the share of places that must move the same way
_USUAL = 8  # spans before a shock that give its baseline
_ONSET, _SHORTEST, _LONGEST, _LONGEST_OPEN = 3, 3, 30, 13  # weeks
_SMALLEST, _BACK = 0.2, 0.15  # on a log scale: a shock, and what a place that has come back may still lack
_PACE = 0.4  # an epidemic's own growth in a week is taken to stay under this times gamma
_CLEAR = 4.0  # standard deviations of the median place's change from span to span
_HARDEST = 2.5  # a place's fall or rise over the median place's; far beyond that, it has an accident of its own
_OVER = 0.2  # the share of its depth that is left when a shock is over


class Shock(NamedTuple):
    first: int  # span
    factors: list[float]  # on the median place's counts, by span from the first

    @property
    def last(self) -> int:
        return self.first + len(self.factors) - 1


def shared_shocks(counts: Floats, factors: Floats, gamma: float, weeks: Floats | None = None) -> list[Shock]:
    """`counts` and `factors` have a row for each place.

    The median place leaves its level faster than an epidemic would, and comes back. A change that lasts is no shock.
    """
    weeks = np.ones(counts.shape[1]) if weeks is None else weeks
    if len(counts) < FEWEST_PLACES or weeks.size <= _USUAL:
        return []
    logs = np.log((np.maximum(counts, 0) + 0.5) / factors / weeks).T
    usual = pd.DataFrame(logs).rolling(_USUAL, min_periods=_USUAL // 2).median().shift().to_numpy()
    usual = np.where(usual > math.log(_FEWEST_CASES / weeks.mean()), usual, np.nan)
    onset, shortest = (max(round(length / weeks.mean()), 1) for length in (_ONSET, _SHORTEST))
    changes = logs[onset - 1 :] - usual[: weeks.size - onset + 1]
    moves = _median(changes)
    if np.isnan(moves).all():
        return []
    steps = np.abs(np.diff(moves[~np.isnan(moves)], prepend=0))
    least = max(_SMALLEST, _PACE * gamma * onset * weeks.mean(), _CLEAR * float(np.median(steps)) / 0.6745)
    shocks: list[Shock] = []
    for start in np.flatnonzero(np.abs(moves) > least):
        way, known = np.sign(moves[start]), changes[start][~np.isnan(changes[start])]
        if (shocks and start <= shocks[-1].last + _USUAL / 2) or np.mean(known * way > 0) < _MOST:
            continue
        ahead = logs[start : start + round(_LONGEST / weeks.mean()) + 2]
        depth = way * _median(ahead - usual[start])
        before = way * _median(logs[start - 2 : start] - usual[start])
        if not np.mean(depth[onset - 1 : onset + 1]) - np.mean(before) > least:
            continue  # a slow change has left the baseline behind
        first, last = _extent(depth, onset - 1)
        over = last < np.flatnonzero(~np.isnan(depth))[-1]
        # A rise that has not ended may be the epidemic's own.
        going_on = way < 0 and (last - first + 1) * weeks.mean() <= _LONGEST_OPEN
        if np.sum(depth[first : last + 1] > least) >= shortest and (over or going_on):
            shocks.append(Shock(int(start + first), np.exp(way * np.nan_to_num(depth[first : last + 1])).tolist()))
    return shocks


def own_factors(shock: Shock, rates: Floats) -> Floats:
    """By span of `rates`, the shock's factor, as hard as it hit that place."""
    logs = np.zeros(rates.size)
    spans = shock.first + np.arange(len(shock.factors))
    inside = (spans >= 0) & (spans < rates.size)
    logs[spans[inside]] = np.log(shock.factors)[inside]
    before = rates[max(shock.first - _USUAL, 0) : max(shock.first, 0)]
    deep = (np.abs(logs) > _SMALLEST) & ~np.isnan(rates)
    if not np.nansum(before) or not deep.any():
        return np.exp(logs)
    strength = np.median(np.log(np.maximum(rates[deep] / np.nanmean(before), 1e-3)) / logs[deep])
    return np.exp(logs * (np.clip(strength, 0, _HARDEST) if strength < 2 * _HARDEST else 1))


def last_span(shock: Shock, rates: Floats, weeks: float) -> int:
    """A place that is hit harder than most is slower to come back. `rates` are its own, by span of `weeks`."""
    before = rates[max(shock.first - _USUAL, 0) : shock.first]
    if not np.nansum(before):
        return shock.last
    ahead = pd.Series(rates[shock.first : shock.first + round(_LONGEST / weeks)]).rolling(3, 1, center=True).median()
    depth = np.sign(np.mean(shock.factors) - 1) * (ahead.to_numpy() / np.nanmean(before) - 1)
    back = np.flatnonzero(depth[len(shock.factors) :] < _BACK)
    return shock.last + int(back[0]) if back.size else shock.last


def _median(changes: Floats) -> Floats:
    """Of each row, where enough places have a say."""
    known = np.sum(~np.isnan(changes), axis=1)
    ordered, rows = np.sort(changes, axis=1), np.arange(len(changes))
    return np.where(known >= FEWEST_PLACES, (ordered[rows, (known - 1) // 2] + ordered[rows, known // 2]) / 2, np.nan)


def _extent(depth: Floats, inside: int) -> tuple[int, int]:
    """The spans round `inside` in which more than a little of the greatest depth so far is left."""
    first = last = inside
    for span in inside + np.flatnonzero(~np.isnan(depth[inside:])):
        if depth[span] < _OVER * np.nanmax(depth[: span + 1]):
            break
        last = int(span)
    while first and depth[first - 1] > _OVER * depth[inside]:
        first -= 1
    return first, last
