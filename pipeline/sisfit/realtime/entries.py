"""Nowcasts as the fitter takes them: in series.json, over an analysis's weeks, now and at each origin of validation."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.realtime.archive import Archive
from sisfit.realtime.places import PlaceNowcast

ARCHIVE = "reports.npz"
_FACTORS = 4
_LONGEST_WAIT = 13  # days from a week's end to the nowcast that first has it

Entry = dict[str, Any]


def errors(place: PlaceNowcast) -> Entry:
    """From the first open week: each count's own variance, and its logarithm's loadings on the shared errors."""
    loadings, variance = place.nowcast.errors(_FACTORS)
    expected = np.maximum(place.nowcast.expected[: len(variance), None], 0.5)
    return {"variance": variance.round(4).tolist(), "loadings": (loadings / expected).round(5).tolist()}


def as_known(place: PlaceNowcast, entry: Entry, weeks: int) -> Entry:
    """The first `weeks` of a place's entry, with its nowcast's counts. `open` is the week where `errors` begin."""
    shift = (place.first_week - entry["first_week"]).days // 7
    counts = np.array(entry["counts"][:weeks], float)
    inside = np.arange(len(counts)) >= shift
    counts[inside] = _moved(place.counts.round(2), shift, len(counts))[inside]
    first = shift + place.nowcast.first
    found = {key: values[max(-first, 0) : max(weeks - first, 0)] for key, values in errors(place).items()}
    return {"counts": counts, "open": min(max(first, 0), weeks), **found}


def with_nowcast(entry: Entry, place: PlaceNowcast, day: date) -> Entry:
    """`final` is the number of the period's weeks that are as good as final."""
    weeks, shift = len(entry["counts"]), (place.first_week - entry["first_week"]).days // 7
    final = min(max(shift + place.settled, 0), weeks)
    shown = dict(zip(("reported", "low", "high"), (place.reported, *place.interval), strict=True))
    shown = {key: _moved(values[: place.informed], shift, weeks)[final:] for key, values in shown.items()}
    return entry | as_known(place, entry, weeks) | {"nowcast": {"as_of": day, "final": final, **shown}}


def at_origins(
    archive: Archive, day: date, first_week: date, origins: Iterable[int]
) -> dict[int, Mapping[str, PlaceNowcast]]:
    """The nowcasts made as long after each origin as today's is after its last week, where there was history enough."""
    reports_end = min(day, archive.last_day)
    last_week = max(place.sunday(place.informed) for place in archive.on(day).values())
    wait = timedelta(min(max((reports_end - last_week).days, -2), _LONGEST_WAIT))
    made: dict[int, Mapping[str, PlaceNowcast]] = {}
    for origin in origins:
        made[origin] = {}
        with suppress(InputError):
            made[origin] = archive.on(first_week + timedelta(weeks=origin) + wait)
    return made


def _moved(values: Floats, shift: int, weeks: int) -> Floats:
    """`weeks` values, of which number `shift` is the first of these."""
    at = np.arange(weeks) - shift
    return np.append(values, np.nan)[np.where((at >= 0) & (at < len(values)), at, -1)]
