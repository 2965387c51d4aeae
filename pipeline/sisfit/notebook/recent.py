"""The latest weeks, for `fit`: nowcast where reports are dated, and otherwise left out if only part-reported."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sisfit.files import plain
from sisfit.fitting.analysis import Place
from sisfit.fitting.checks.origins import origins
from sisfit.fitting.data.entries import series_of
from sisfit.fitting.data.series import Series
from sisfit.realtime.entries import Replay
from sisfit.realtime.reading import Nowcasts
from sisfit.settings.fit import FitSettings
from sisfit.surveillance.frames import with_a_place
from sisfit.surveillance.ingest import given_settings, ingest
from sisfit.surveillance.recency import shortfalls


def nowcast_places(
    files: Any, reading: Mapping[str, Any], settings: FitSettings, tidy: Callable[[pd.DataFrame], list[Series]]
) -> tuple[list[Place], int]:
    """The places, and the week from which validation counts back. `tidy` makes series of a table of counts."""
    given = with_a_place(files, reading) if isinstance(files, pd.DataFrame) else reading
    chosen, frames = given_settings({**given, "surveillance": files}, "fit()")
    made = Nowcasts.of(ingest(chosen, frames), chosen)
    entries = {
        one.name: {
            "state": one.name,
            "notes": [],
            **{key: getattr(one, key) for key in ("first_week", "counts", "population")},
        }
        for one in tidy(made.data.cases)
    }
    replay = Replay(made.archive, made.day, made.places)
    found = plain(replay.entries(entries, partial(origins, validation=settings.validation)))
    places = [
        Place(series_of(entry), entry["notes"], nowcast=entry.get("nowcast")) for entry in found["places"].values()
    ]
    return places, found["last_counted"]


def without_part_reported_weeks(series: list[Series], counts: Any, reading: Mapping[str, Any]) -> list[Place]:
    """`counts` and `reading` are what the series were made from. Revised counts are complete."""
    read_as = getattr(counts, "attrs", {}).get("report", {}).get("settings", {})
    if series[0].edges or {**read_as, **reading}.get("series") in ("revised", "nowcast"):
        return list(map(Place, series))
    found = shortfalls({one.name: one.counts.tolist() for one in series})

    def place(one: Series) -> Place:
        if not (short := found.get(one.name)):
            return Place(one)
        kept = np.append(one.counts[: -short.weeks], np.full(short.weeks, np.nan))
        return Place(replace(one, counts=kept), [short.note(one.start_of(kept.size - 1))])

    return list(map(place, series))
