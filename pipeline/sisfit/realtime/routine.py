"""The tables of the weekly routine: nowcast.csv, and this_week.csv, which sets today beside a week ago."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.realtime.alarms import CURRENT_WEEKS, current_level, mean_level
from sisfit.realtime.archive import Archive
from sisfit.realtime.places import LONGEST_SILENCE, PlaceNowcast

THIS_WEEK = [
    *["state", "first_week", "last_week", "level", "level_low", "level_high", "expected", "limit", "unusual"],
    *["level_before", "unusual_before", "revision", "new_reports"],
]


def nowcast_table(places: Mapping[str, PlaceNowcast]) -> pd.DataFrame:
    """A final week is its own nowcast. One that is missing for good has no row."""
    parts = []
    for state, place in places.items():
        low, high = place.interval
        weeks = pd.date_range(place.first_week, periods=len(low), freq="7D", unit="us")
        columns = {"reported": place.reported, "nowcast": place.expected.round(1), "low": low, "high": high}
        own = pd.DataFrame({"state": state, "week_start": weeks, **columns})
        parts.append(own.iloc[: place.informed + LONGEST_SILENCE].dropna(subset="nowcast"))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(nowcast=table["nowcast"].clip(table["low"], table["high"]))


def this_week(archive: Archive, day: date, places: Mapping[str, PlaceNowcast]) -> pd.DataFrame:
    """What was said a week ago is made again from what was known then, so that results depend on the inputs alone."""
    try:
        earlier = archive.on(day - timedelta(weeks=1))
    except InputError:
        earlier = {}
    rows, current = [], _current(places)
    current_before = _current(earlier)
    for state, place in places.items():
        now = current_level(place)
        weeks = [place.sunday(max(place.informed - back, 0)) for back in (CURRENT_WEEKS, 1)]
        row = [state, *weeks, *np.round(now, 1), now.unusual and state in current]
        if then := earlier.get(state):
            before = current_level(then)
            same_weeks = mean_level(place, then.informed + (then.first_week - place.first_week).days // 7)[0]
            revision = same_weeks / before.level - 1 if before.level > 0 else np.nan
            unusual = before.unusual and state in current_before
            row += [round(before.level, 1), unusual, round(revision, 4), place.total - then.total]
        rows.append(dict(zip(THIS_WEEK, row, strict=False)))
    return pd.DataFrame(rows, columns=THIS_WEEK)


def _current(places: Mapping[str, PlaceNowcast]) -> set[str]:
    """The places whose reports reach into the last weeks. Another's level is old news, and raises no alarm."""
    ends = {state: place.sunday(place.informed) for state, place in places.items()}
    latest = max(ends.values(), default=date.max)
    return {state for state, end in ends.items() if latest - end < timedelta(weeks=CURRENT_WEEKS)}
