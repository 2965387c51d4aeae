"""All that was published or reported, each value with its day, so that any earlier day's nowcast can be made again."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from sisfit.arrays import Floats, Integers
from sisfit.errors import InputError
from sisfit.files import atomic
from sisfit.realtime.places import LONGEST_SILENCE, DatedTriangle, PlaceNowcast, from_columns, from_triangles
from sisfit.realtime.provisional import Columns
from sisfit.realtime.triangle import triangle
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.running_totals import differenced, repaired
from sisfit.surveillance.vintages import CHANGE, COVERED
from sisfit.surveillance.weeks import mmwr_years

_FLOW_WEEKS = 3
_STEADY_FLOW = 10  # cases a week, at which a week with no report at all means that none was made


@dataclass(frozen=True)
class Archive:
    """`rows` are the `dated_values` of `surveillance.vintages`."""

    rows: pd.DataFrame
    dash: str = "missing"
    kept_apart: bool = False  # whether New York's two parts are places too

    @property
    def last_day(self) -> date:
        return date.fromordinal(int(self.rows["published"].max()))

    def on(self, day: date) -> dict[str, PlaceNowcast]:
        """Each place's nowcast from what was known on a day, up to that day's week."""
        rows = self.rows[self.rows["published"] <= day.toordinal()]
        days = rows["published"][rows["column"] != COVERED]
        if days.empty:
            first = date.fromordinal(int(self.rows["published"][self.rows["column"] != COVERED].min()))
            raise InputError(f"nothing had been reported by {day}: the first report is of {first}.")
        last = int(days.max())
        if day.toordinal() > last + 7 * LONGEST_SILENCE:
            raise InputError(
                f"the last report is of {date.fromordinal(last)}, over a year before {day}, so there is nothing to "
                "nowcast from. Add newer files to `surveillance`, or choose an earlier `as_of`."
            )
        return _from_changes(rows, day) if (rows["column"] == CHANGE).any() else self._from_tables(rows, day)

    def write(self, path: Path) -> None:
        names, codes = zip(
            *(np.unique(self.rows[key].to_numpy(str), return_inverse=True) for key in _TEXT), strict=True
        )
        numbers = {key: self.rows[key].to_numpy() for key in self.rows.columns if key not in _TEXT}
        text = {f"{key}_names": each for key, each in zip(_TEXT, names, strict=True)}
        arrays = numbers | text | dict(zip(_TEXT, codes, strict=True))
        with atomic(path) as scratch, scratch.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, dash=self.dash, kept_apart=self.kept_apart, **arrays)

    @classmethod
    def read(cls, path: Path) -> "Archive":
        with np.load(path) as stored:
            arrays = dict(stored)
        dash, kept_apart = str(arrays.pop("dash")), bool(arrays.pop("kept_apart"))
        text = {key: arrays.pop(f"{key}_names")[arrays[key]] for key in _TEXT}
        return cls(pd.DataFrame(arrays | text), dash, kept_apart)

    def _from_tables(self, rows: pd.DataFrame, day: date) -> dict[str, PlaceNowcast]:
        sundays = np.arange(int(rows["time"].min()), day.toordinal() // 7 * 7 + 1, 7)
        merger = Merger([Account("")])
        rows = rows.assign(place=pd.factorize(rows["state"])[0], table=0, line=0, rows=1, days=7)
        rows = rows.sort_values(["place", "origin", "time"])
        provisional, revised = (
            repaired(rows[rows["column"] == column], merger, self.dash) for column in ("cumulative", "revised")
        )
        states = sorted(rows["state"].unique())
        grids = [
            each.pivot(index="time", columns="state", values="value").reindex(index=sundays, columns=states)
            for each in (rows[rows["column"] == "weekly"], provisional, revised, differenced(revised, merger))
        ]
        by_place = {state: np.array([grid[state] for grid in grids], float) for state in states}
        if NEW_YORK_CITY in by_place and UPSTATE_NEW_YORK in by_place:
            by_place[NEW_YORK] = by_place[NEW_YORK_CITY] + by_place[UPSTATE_NEW_YORK]
            if not self.kept_apart:
                del by_place[NEW_YORK_CITY], by_place[UPSTATE_NEW_YORK]
        week = _week_numbers(sundays)
        places = {state: Columns(week, *by_place[state]) for state in sorted(by_place)}
        return from_columns(places, date.fromordinal(sundays[0]), day)


_TEXT = ("state", "column")


def _week_numbers(sundays: Integers) -> Integers:
    since = np.arange(sundays[0] - 53 * 7, sundays[-1] + 1, 7)
    years = mmwr_years(since)
    return (np.arange(len(since)) - np.searchsorted(years, years) + 1)[53:]


def _from_changes(rows: pd.DataFrame, day: date) -> dict[str, PlaceNowcast]:
    """The looks are a week apart, back from `day`. A week in which reports were not made is no look."""
    this_week = day.toordinal() // 7
    looks = this_week - (day.toordinal() - rows["published"].to_numpy()) // 7
    weeks = rows["time"].to_numpy() // 7
    steady = rows["value"].sum() >= _STEADY_FLOW * (weeks.max() - weeks.min() + 1)
    taken = np.unique(looks[(rows["column"] == CHANGE).to_numpy()])
    taken = taken if steady else np.arange(taken[0], this_week + 1)
    values, triangles = rows["value"].to_numpy(float), {}
    for state, every in rows.groupby("state").indices.items():
        flow = np.bincount(looks[every].clip(taken[0]) - taken[0], np.abs(values[every]), taken[-1] - taken[0] + 1)
        own = _without_silences(taken, flow[taken - taken[0]])
        if (at := np.asarray(every)[weeks[every] <= own[-1]]).size:
            first = int(weeks[at].min())
            size = int(own[-1]) - first + 1
            counts = triangle(weeks[at] - first, looks[at] - first, values[at], own - first, size)
            absent = ~np.isin(np.arange(size), weeks[at] - first)
            ahead = min(this_week - int(own[-1]), LONGEST_SILENCE)
            triangles[str(state)] = DatedTriangle(date.fromordinal(7 * first), counts, absent, ahead)
    return from_triangles(triangles, day)


def _without_silences(looks: Integers, flow: Floats) -> Integers:
    """When a place's steady flow of reports stops dead, its office has stopped, and not its epidemic."""
    kept: list[int] = []
    for index, cases in enumerate(flow.tolist()):
        if cases or len(kept) < _FLOW_WEEKS or median(flow[kept[-_FLOW_WEEKS:]].tolist()) < _STEADY_FLOW:
            kept.append(index)
    return looks[kept]
