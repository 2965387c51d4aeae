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
from sisfit.surveillance.recency import part_reported_note, usual_if_part_reported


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


def without_a_part_reported_week(series: Series) -> Place:
    counts = series.counts
    if series.edges or np.isnan(counts[-1]) or not (usual := usual_if_part_reported(counts.tolist())):
        return Place(series)
    note = part_reported_note(series.start_of(counts.size - 1), counts[-1], usual)
    return Place(replace(series, counts=np.append(counts[:-1], np.nan)), [note])
