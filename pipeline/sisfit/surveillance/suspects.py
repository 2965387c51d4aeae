"""Doubts that show only once all the counts are together, and the report's list of doubtful weeks by place."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance import remarks
from sisfit.surveillance.merge import DASH, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import is_us_place, resembled_state
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Rows

# Where all places together usually have this many cases, a week with none is no accident.
_USUAL_TOTAL = 20
_LONG_CLIMB, _FEW_FALLS = 12, 0.1
_LONGEST_MONTH = 31
_ROUNDING = 4  # the most that it can add to a third difference


def note_suspect_counts(counts: pd.DataFrame, merger: Merger, names: Names) -> None:
    """The counts are sorted by place and time."""
    if len(counts):
        _note_zeros_everywhere(counts, merger)
        _note_slips(counts, merger, names)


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
    if 2 * sum(map(is_us_place, tables)) >= len(tables):
        for name, table in tables.items():
            if state := resembled_state(name):
                merger.accounts[table].note(f"{quoted(name)} is a place of its own. If it is {state}, correct it.")


def check_counts_are_not_totals(counts: pd.DataFrame, tables: Sequence[Rows], settings: DataSettings) -> None:
    """Counts that hardly ever fall are more likely running totals. They are sorted by place and time."""
    if settings.series != "weekly" or "cases" in settings.columns:
        return
    for table, rows in enumerate(tables):
        if not rows.own or rows.listed:
            continue
        own = counts[["place", "value", "days", "line"]][
            (counts["table"] == table) & (counts["days"] <= _LONGEST_MONTH)
        ]
        places, values = own["place"].to_numpy(), own["value"].to_numpy()
        rises = np.diff(values)[places[1:] == places[:-1]]
        longest = np.bincount(places[1:][(places[1:] == places[:-1]) & (np.diff(values) > 0)]).max(initial=0)
        if longest < _LONG_CLIMB or (rises < 0).sum() > _FEW_FALLS * (rises > 0).sum():
            continue
        heading = next((heading for heading, use in rows.account.columns.items() if use == "cases"), None)
        mend = f"set `columns: {{cumulative: {heading}}}`" if heading else "give them as rows of `cumulative cases`"
        doubt = f"counts hardly ever fall. If these are running totals, {mend}."
        if heading and (own["days"].min() == 1 or not _is_smooth(places, values)):
            raise rows.account.error(own["line"].min(), f"the {doubt} If not, set `columns: {{cases: {heading}}}`.")
        rows.account.note(f"The {doubt}")


def _is_smooth(places: np.ndarray, values: np.ndarray) -> bool:
    """A curve that is smooth but for rounding, or made of straight lines, was computed and not counted."""
    inside = places[3:] == places[:-3]
    wobble, rises = np.abs(np.diff(values, 3)[inside]), np.diff(values)[2:][inside]
    return bool((wobble <= _ROUNDING).all() or ((wobble == 0) & (rises > 0)).mean() > 0.9)
