"""Where a place's series is silent, and where a silence ends in a spike."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from sisfit.surveillance import spans

SHORTEST_SILENCE = 3
SPIKE_FACTOR = 3
SMALLEST_EXCESS = 10
_NEIGHBOURS = 8


class Coverage(NamedTuple):
    state: str
    first: date
    last: date
    weeks: int
    missing: int
    cases: int
    longest_gap: int
    longest_run: int
    longest_run_start: date


class Backlog(NamedTuple):
    state: str
    week_start: date
    cases: int
    silent_weeks: int
    usual: float


def unit(cases: pd.DataFrame) -> str:
    """What each count of a tidy table covers."""
    return "week" if "week_start" in cases else spans.unit_of(_spans(cases))


def edges(cases: pd.DataFrame) -> list[date]:
    """Those of all the spans from a tidy table's first to its last."""
    return spans.edges_of(_spans(cases)) if len(cases) else []


def starts(cases: pd.DataFrame) -> np.ndarray:
    return cases["week_start" if "week_start" in cases else "period_start"].to_numpy().astype("datetime64[D]")


def coverage(cases: pd.DataFrame) -> list[Coverage]:
    """For each place of a tidy table: its span, the weeks missing from it, and its longest unbroken run.

    A year in which no place has a count is one that no file covers, and its weeks are not missing.
    """
    found, days = [], edges(cases)
    grid = np.array(days, "datetime64[D]")
    years = (grid + np.timedelta64(3, "D")).astype("datetime64[Y]")
    covered = np.isin(years, years[np.searchsorted(grid, np.unique(starts(cases)))]).cumsum()
    for state, series in cases.groupby("state"):
        weeks = np.searchsorted(grid, starts(series))
        steps, gaps = np.diff(weeks), np.diff(covered[weeks]) - 1
        runs = np.concatenate([[0], np.flatnonzero(steps > 1) + 1, [len(weeks)]])
        best = np.diff(runs).argmax()
        found.append(
            Coverage(
                state=str(state),
                first=days[weeks[0]],
                last=days[weeks[-1]],
                weeks=len(weeks),
                missing=int(gaps.sum()),
                cases=int(series["cases"].sum()),
                longest_gap=int(gaps.max(initial=0)),
                longest_run=int(runs[best + 1] - runs[best]),
                longest_run_start=days[weeks[runs[best]]],
            )
        )
    return found


def backlogs(cases: pd.DataFrame, from_totals: bool = False) -> list[Backlog]:
    """Counts that dwarf those on both sides, largest first.

    They must follow weeks of nothing (missing or zero), unless they are rises in totals, which take in late reports.
    """
    found = []
    for state, series in cases.groupby("state") if "week_start" in cases else ():
        first, weeks = _week_numbers(series)
        counts = series["cases"].to_numpy()
        weeks, counts = weeks[counts > 0], counts[counts > 0]
        silences = np.diff(weeks, prepend=-1) - 1
        suspect = silences >= SHORTEST_SILENCE
        if from_totals:
            before = pd.Series(counts).rolling(_NEIGHBOURS, min_periods=1).median().shift(fill_value=0).to_numpy()
            suspect |= counts >= SPIKE_FACTOR * before
        for at in np.flatnonzero(suspect & (counts > SMALLEST_EXCESS) & (len(counts) > 1)):
            sides = counts[max(at - _NEIGHBOURS, 0) : at], counts[at + 1 : at + 1 + _NEIGHBOURS]
            usual = max(float(np.median(side)) for side in sides if len(side))
            if counts[at] >= max(SPIKE_FACTOR * usual, usual + SMALLEST_EXCESS):
                week = first + timedelta(weeks=int(weeks[at]))
                found.append(Backlog(str(state), week, int(counts[at]), int(silences[at]), usual))
    return sorted(found, key=lambda backlog: backlog.usual - backlog.cases)


def _spans(cases: pd.DataFrame) -> Sequence[tuple[date, date]]:
    if "week_start" in cases:
        return [(day, day + timedelta(7)) for day in pd.unique(starts(cases)).astype("datetime64[D]").tolist()]
    distinct = cases.drop_duplicates("period_start")
    return list(zip(starts(distinct).tolist(), (distinct["period_end"] + pd.Timedelta(days=1)).dt.date, strict=True))


def _week_numbers(series: pd.DataFrame) -> tuple[date, np.ndarray]:
    days = series["week_start"].to_numpy().astype("datetime64[D]")
    return days[0].item(), (days - days[0]).astype(int) // 7
