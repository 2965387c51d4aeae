"""Weekly counts from running totals, which can dip or leap for a few weeks and come back.

Totals are held as in `merge`, sorted by place, origin and time.
"""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import median

import numpy as np
import pandas as pd

from sisfit.surveillance.gaps import SHORTEST_SILENCE, SMALLEST_EXCESS, SPIKE_FACTOR
from sisfit.surveillance.merge import DASH, Merger
from sisfit.surveillance.periods import UNKNOWN_ORIGIN
from sisfit.surveillance.remarks import DASH_DROPPED, REPAIRED
from sisfit.surveillance.weeks import mmwr_years, nearest_sunday

DASH_AS_MISSING = "a dash, with `dash: missing`"
_LONGEST_DIP = 8
_VALUES_FOR_LEVEL = 5


def repaired(totals: pd.DataFrame, merger: Merger, dash: str) -> pd.DataFrame:
    """The totals less the fewest that must go for none to fall. `series` numbers each run from one origin."""
    totals = _with_dashes_settled(totals.assign(series=_first_of_series(totals).cumsum()), merger, dash)
    totals = totals.assign(series=(_first_of_series(totals) | _restarts(totals)).cumsum())
    series, times, values, origins = (totals[name].to_numpy() for name in ("series", "time", "value", "origin"))
    dropped = np.zeros(len(totals), bool)
    for number in np.unique(series[_falls(totals)]):
        first, end = np.searchsorted(series, [number, number + 1])
        zero_at = None if origins[first] == UNKNOWN_ORIGIN else min(origins[first], times[first]) - 7
        dropped[first:end] = True
        dropped[first + np.array(never_falling(times[first:end].tolist(), values[first:end].tolist(), zero_at))] = False
    merger.remark(REPAIRED, totals[dropped])
    return merger.without(totals, dropped, "a cumulative count that dips or leaps, and comes back")


def differenced(totals: pd.DataFrame, merger: Merger) -> pd.DataFrame:
    """The rise of repaired totals in each week that has both its ends."""
    before = totals.shift()
    follows = ((totals["series"] == before["series"]) & (totals["time"] == before["time"] + before["days"])).to_numpy()
    first_week = totals["time"].to_numpy() == nearest_sunday(totals["origin"].to_numpy())
    counts = totals.assign(value=totals["value"] - np.where(follows, before["value"], 0).astype(np.int64))
    counts = merger.without(counts, ~(follows | first_week), "a cumulative count with none for the week before")
    return counts.drop(columns="series")


def never_falling(times: Sequence[int], values: Sequence[int], zero_at: int | None = None) -> list[int]:
    """The positions of the most values that never fall, in a series that may be known to be 0 at an earlier time.

    Among equally many, the steadiest climb wins: that with the least sum of rise squared over time.
    """
    lowest: list[int] = []  # lowest[k] is the least value that ends a chain of k + 1
    ends: list[list[int]] = []
    best: list[tuple[float, int]] = []  # for each value, the cost of its chain and the position before it
    for at, (time, value) in enumerate(zip(times, values, strict=True)):
        length = bisect_right(lowest, value)
        if length:
            earlier = (i for i in ends[length - 1] if values[i] <= value)
            best.append(min((best[i][0] + (value - values[i]) ** 2 / (time - times[i]), i) for i in earlier))
        else:
            best.append((0 if zero_at is None else value**2 / (time - zero_at), -1))
        if length == len(lowest):
            lowest.append(value)
            ends.append([])
        lowest[length] = value
        ends[length].append(at)
    chain = [min(ends[-1], key=best.__getitem__)]
    while (before := best[chain[-1]][1]) >= 0:
        chain.append(before)
    return chain[::-1]


def _first_of_series(totals: pd.DataFrame) -> np.ndarray:
    keys = totals[["place", "origin"]].to_numpy()
    return np.append(True, (keys[1:] != keys[:-1]).any(axis=1))[: len(totals)]


def _falls(totals: pd.DataFrame) -> np.ndarray:
    return ((totals["value"].diff() < 0) & (totals["series"].diff() == 0)).to_numpy()


def _with_dashes_settled(totals: pd.DataFrame, merger: Merger, dash: str) -> pd.DataFrame:
    """In a series with a known start, a dash is 0 before the first case, unless a backlog ends it, and never after."""
    is_dash = (totals["standing"] == DASH).to_numpy()
    if not is_dash.any():
        return totals
    cases = totals.groupby("series")["value"]
    dated = (totals["origin"] != UNKNOWN_ORIGIN).to_numpy()
    late = dated & (cases.cumsum() > 0).to_numpy()
    late |= _before_a_backlog(totals, is_dash & dated & ~late)
    unsettled = ~dated | (cases.transform("max") == 0).to_numpy()
    merger.without(totals, is_dash & late, "a dash in a cumulative series that has cases by then")
    missing = is_dash & unsettled & (dash == "missing")
    merger.remark(REPAIRED, totals[is_dash & late])
    merger.remark(DASH_DROPPED, totals[missing])
    merger.without(totals, missing, DASH_AS_MISSING)
    return totals[~(missing | (is_dash & late))]


def _before_a_backlog(totals: pd.DataFrame, leading: np.ndarray) -> np.ndarray:
    """Those of the `leading` dashes that end in a total of many weeks' cases: the place had not begun to report."""
    unreported = np.zeros(len(totals), bool)
    series, times, values = (totals[name].to_numpy() for name in ("series", "time", "value"))
    numbers, dashes = np.unique(series[leading], return_counts=True)
    for number in numbers[dashes >= SHORTEST_SILENCE]:
        own = slice(*np.searchsorted(series, [number, number + 1]))
        counted = own.start + np.flatnonzero(values[own] > 0)[: _LONGEST_DIP + 1]
        if counted.size > SHORTEST_SILENCE:
            usual = np.median(np.diff(values[counted]) * 7 / np.diff(times[counted]))
            unreported[own] = usual >= SMALLEST_EXCESS and values[counted[0]] >= SPIKE_FACTOR * usual
    return unreported & leading


def _restarts(totals: pd.DataFrame) -> np.ndarray:
    """Where a series of unknown origin begins again: it falls to under half its level, at New Year or for good."""
    restarts = np.zeros(len(totals), bool)
    series, times, values = (totals[name].to_numpy() for name in ("series", "time", "value"))
    latest = 0
    for at in np.flatnonzero(_falls(totals) & (totals["origin"] == UNKNOWN_ORIGIN).to_numpy()):
        first, end = np.searchsorted(series, [series[at], series[at] + 1])
        level = median(values[max(first, latest, at - _VALUES_FOR_LEVEL) : at].tolist())
        last_year, this_year = mmwr_years(times[at - 1 : at + 1])
        comes_back = values[at : min(end, at + _LONGEST_DIP + 1)].max() >= level
        if values[at] < level / 2 and (this_year > last_year or not comes_back):
            restarts[at], latest = True, int(at)
    return restarts
