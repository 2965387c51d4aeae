"""Doubts that show only once all the counts are together, and the report's list of doubtful weeks by place."""

from datetime import date

import numpy as np
import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance import remarks
from sisfit.surveillance.merge import DASH, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import is_us_place, resembled_state
from sisfit.surveillance.reading.account import quoted

# Where all places together usually have this many cases, a week with none is no accident.
_USUAL_TOTAL = 20
_LONG_CLIMB = 12


def note_suspect_counts(counts: pd.DataFrame, merger: Merger, names: Names, settings: DataSettings) -> None:
    """The counts are sorted by place and time."""
    if len(counts):
        _note_zeros_everywhere(counts, merger)
        _note_slips(counts, merger, names)
        if settings.series == "weekly":
            _note_endless_climb(counts, merger)


def remarks_by_place(counts: pd.DataFrame, merger: Merger, names: Names) -> dict[str, dict[str, list[str]]]:
    """As `remarks` describes them."""
    places = counts["place"].unique()
    found: dict[str, dict[str, list[str]]] = {}
    for kind, parts in merger.remarks.items():
        spans = pd.concat(parts)
        if kind == remarks.DASH_DROPPED:
            spans = _among_counts_of_others(spans, counts, alone=len(places) == 1)
        for place, first, last in _joined(spans[spans["place"].isin(places)]).itertuples(index=False):
            runs = found.setdefault(names.spellings[place], {}).setdefault(kind, [])
            runs.append(f"{date.fromordinal(first)}/{date.fromordinal(last)}")
    return found


def _among_counts_of_others(dashes: pd.DataFrame, counts: pd.DataFrame, alone: bool) -> pd.DataFrame:
    """A dash may mean no cases, unless another row has the count or nobody reported that week."""
    replaced = pd.MultiIndex.from_frame(dashes[["place", "first"]]).isin(
        pd.MultiIndex.from_frame(counts[["place", "time"]])
    )
    return dashes[~replaced & (alone | dashes["first"].isin(counts["time"]).to_numpy())]


def _joined(spans: pd.DataFrame) -> pd.DataFrame:
    spans = spans.sort_values(["place", "first"], ignore_index=True)
    reached = spans.groupby("place")["last"].cummax().shift()
    run = ((spans["place"].diff() != 0) | (spans["first"] > reached + 7)).cumsum()
    return spans.groupby(run).agg({"place": "first", "first": "min", "last": "max"})


def _note_zeros_everywhere(counts: pd.DataFrame, merger: Merger) -> None:
    weeks = counts["time"].to_numpy() // 7
    totals, places = np.bincount(weeks, counts["value"].to_numpy()), np.bincount(weeks)
    empty = (totals == 0) & (places > 1)
    if not empty.any() or not totals.any() or np.median(totals[totals > 0]) < _USUAL_TOTAL:
        return
    zeros = counts[empty[weeks]]
    merger.remark(remarks.ZERO_EVERYWHERE, zeros)
    for table, written in zeros[zeros["standing"] != DASH].groupby("table"):
        number = written["time"].nunique()
        merger.accounts[int(str(table))].note(
            f"{'1 week is' if number == 1 else f'{number:,} weeks are'} zero in every place, from the week of "
            f"{date.fromordinal(written['time'].min())}. More likely nothing was reported: if so, empty those cells."
        )


def _note_slips(counts: pd.DataFrame, merger: Merger, names: Names) -> None:
    firsts = counts[counts["place"].diff() != 0]
    tables = {names.spellings[place]: table for place, table in zip(firsts["place"], firsts["table"], strict=True)}
    if any(map(is_us_place, tables)):
        for name, table in tables.items():
            if state := resembled_state(name):
                merger.accounts[table].note(f"{quoted(name)} is a place of its own. If it is {state}, correct it.")


def _note_endless_climb(counts: pd.DataFrame, merger: Merger) -> None:
    rises = np.diff(counts["value"].to_numpy())[np.diff(counts["place"].to_numpy()) == 0]
    if (rises > 0).sum() >= _LONG_CLIMB and not (rises < 0).any():
        merger.accounts[counts["table"].iloc[0]].note(
            "No count is ever lower than the one before. If these are running totals, "
            "name the column `cumulative cases` and set `series: cumulative`."
        )
