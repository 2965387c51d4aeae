"""From line lists to counts. Between a list's first and last dates, a week with no row has no cases."""

from collections.abc import Mapping
from datetime import date
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance import periods, remarks, spans
from sisfit.surveillance.merge import STATED, Merger
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.weeks import date_order

_YEAR = 365
# A date is a slip if it is among the few beyond a gap of a year, and of this many times the usual gap.
_STRAY_GAPS, _FEW_STRAYS, _SHARE_OF_STRAYS = 50, 3, 0.01
_SLIVER, _NEARLY_ALL = 0.1, 0.9


class Extent(NamedTuple):
    first: int
    last: int


def dated_extent(rows: Rows, settings: DataSettings) -> Extent:
    """The first and last dates of the whole list, whatever the disease, but for a few that lie years from the rest."""
    order = date_order(rows, ["day"], settings)
    days = np.unique([dates.day_number(text, order) for text in rows["day"].texts if dates.is_day(text, order)])
    gaps = np.diff(days)
    breaks = np.flatnonzero(gaps > max(_YEAR, _STRAY_GAPS * np.median(gaps))) + 1 if len(gaps) else gaps
    few = min(max(_FEW_STRAYS, _SHARE_OF_STRAYS * len(days)), len(days) / 4)
    first, end = breaks[breaks <= few].max(initial=0), breaks[breaks >= len(days) - few].min(initial=len(days))
    return Extent(int(days[first]), int(days[end - 1]))


def listed_counts(cases: pd.DataFrame, extents: Mapping[int, Extent], span: str, merger: Merger) -> pd.DataFrame:
    """`cases` are the sums of all the lists by table, place and time, which is a day unless the list names none."""
    cases = without_older_copies(cases, extents, merger)
    unit = "week" if span == "auto" else span
    dated = (cases["days"] == 1).to_numpy()
    first = min(extent.first for extent in extents.values())

    def holding(days: np.ndarray) -> periods.Times:
        found = periods.calendar_periods(np.append(days, first), unit)
        return periods.Times(found.starts[:-1], np.broadcast_to(found.days, len(days) + 1)[:-1])

    if dated.any():
        found = holding(cases["time"].to_numpy())
        cases = cases.assign(
            time=np.where(dated, found.starts, cases["time"]), days=np.where(dated, found.days, cases["days"])
        )
    places = {table: set(cases["place"][cases["table"] == table]) for table in extents}
    zeros = []
    for table, (start, last) in extents.items():
        if not places[table]:
            continue
        # One year's list may have no row for a place that another year's has.
        related = [other for other, held in places.items() if held & places[table]]
        everywhere = sorted(set().union(*(places[other] for other in related)))
        own = cases[cases["table"] == table]
        ends = (
            holding(np.array([start, last]))
            if dated[cases["table"] == table].any()
            else periods.Times(own["time"].to_numpy(), own["days"].to_numpy())
        )
        known = {
            (date.fromordinal(a), date.fromordinal(a + n))
            for a, n in set(zip(ends.starts.tolist(), np.asarray(ends.days).tolist(), strict=True))
        }
        edges = np.array([edge.toordinal() for edge in spans.edges_of(known)])
        grid = pd.DataFrame({"place": everywhere}).merge(
            pd.DataFrame({"time": edges[:-1], "days": np.diff(edges)}), how="cross"
        )
        zeros.append(
            grid.assign(value=0, rows=0, origin=0, standing=STATED, reported=0, table=table, line=own["line"].min())
        )
        _flag_ends(grid, edges, [extents[other] for other in related], merger, table)
    return merger.summed(pd.concat([*zeros, cases]), ["place", "time"])


def without_older_copies(cases: pd.DataFrame, extents: Mapping[int, Extent], merger: Merger) -> pd.DataFrame:
    """Where lists overlap, a later export replaces an earlier, and a few stragglers are added."""
    for (early, one), (late, other) in combinations(extents.items(), 2):
        tables = [cases["table"] == table for table in (early, late)]
        shared = cases["time"].between(max(one.first, other.first), min(one.last, other.last))
        for table in tables:
            shared &= cases["place"].isin(cases["place"][table])
        old, new = (cases[shared & table].groupby(["place", "time"])["value"].sum() for table in tables)
        if min(old.sum(), new.sum()) <= _SLIVER * max(old.sum(), new.sum()):
            continue
        earlier, later = merger.accounts[early], merger.accounts[late]
        if np.minimum(old, new.reindex(old.index, fill_value=0)).sum() < _NEARLY_ALL * old.sum():
            raise later.error(
                cases["line"][shared & tables[1]].min(),
                f"this list covers some of the same days as {earlier.name}, with other cases. If they are different "
                "people's, join the two in one file; if not, keep only one under `surveillance`.",
            )
        earlier.note(f"{later.name} has the same days, and replaces them. To add the two, join them in one file.")
        cases = merger.without(cases, (shared & tables[0]).to_numpy(), "a day that a later list also covers")
    return cases


def _flag_ends(grid: pd.DataFrame, edges: np.ndarray, extents: list[Extent], merger: Merger, table: int) -> None:
    """The first and last spans, unless these lists' dates reach to both their edges."""
    for start, end in dict.fromkeys([(int(edges[0]), int(edges[1])), (int(edges[-2]), int(edges[-1]))]):
        if not all(any(first <= day <= last for first, last in extents) for day in (start, end - 1)):
            merger.remark(remarks.IN_PART, grid[grid["time"] == start])
            merger.accounts[table].note(
                f"The list covers only part of the time from {date.fromordinal(start)} to "
                f"{date.fromordinal(end - 1)}, so that count may be too low."
            )
