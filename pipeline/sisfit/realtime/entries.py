"""Nowcasts as the fitter takes them: in series.json, over an analysis's weeks, now and at each origin of validation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from statistics import median_low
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
_NOTHING: Entry = {"counts": [], "open": 0, "final": 0, "variance": [], "loadings": []}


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
    final = min(max(shift + place.settled, 0), weeks)
    return {"counts": counts, "open": min(max(first, 0), weeks), "final": final, **found}


def with_nowcast(entry: Entry, place: PlaceNowcast, day: date) -> Entry:
    """`final` is the number of the period's weeks that are as good as final."""
    weeks, shift = len(entry["counts"]), (place.first_week - entry["first_week"]).days // 7
    entry = entry | as_known(place, entry, weeks)
    final = entry["final"]
    shown = dict(zip(("reported", "low", "high"), (place.reported, *place.interval), strict=True))
    shown = {key: _moved(values[: place.informed], shift, weeks)[final:] for key, values in shown.items()}
    return entry | {"nowcast": {"as_of": day, "final": final, **shown}}


def final_counts(place: PlaceNowcast | None, first_week: date, counts: Floats) -> Floats:
    """Weekly `counts` as the nowcast has them, up to where they are as good as final."""
    if place is None:
        return np.full(len(counts), np.nan)
    shift = (place.first_week - first_week).days // 7
    return np.where(np.arange(len(counts)) < shift, counts, _moved(place.reported[: place.settled], shift, len(counts)))


@dataclass(frozen=True)
class Replay:
    """Today's nowcasts, and those that could have been made before."""

    archive: Archive
    day: date
    now: Mapping[str, PlaceNowcast]

    @classmethod
    def read(cls, folder: Path, report: Mapping[str, Any]) -> "Replay":
        archive, day = Archive.read(folder / ARCHIVE), date.fromisoformat(report["nowcast"]["as_of"])
        return cls(archive, day, archive.on(day))

    def at_origin(self, first_week: date, origin: int) -> Mapping[str, PlaceNowcast]:
        """Made as long after the origin as today's are after their last week. With too little history, none."""
        last_edge = max(place.sunday(place.informed) for place in self.now.values())
        wait = min(max((min(self.day, self.archive.last_day) - last_edge).days, -2), _LONGEST_WAIT)
        try:
            return self.archive.on(first_week + timedelta(weeks=origin, days=wait))
        except InputError:
            return {}

    def entries(self, places: Mapping[str, Entry], origins: Callable[[int], list[int]]) -> Entry:
        """series.json's `places` with their nowcasts, and `last_counted`, from which `origins` counts back."""
        made: dict[str, Entry] = {
            folder: with_nowcast(entry, self.now[entry["state"]], self.day) | {"earlier": {}}
            for folder, entry in places.items()
            if entry["state"] in self.now
        }
        final = max(median_low([entry["final"] for entry in made.values()] or [0]), 1)
        for origin in origins(final) if made else []:
            then = self.at_origin(next(iter(made.values()))["first_week"], origin)
            for folder, entry in made.items():
                place = then.get(entry["state"])
                entry["earlier"][origin] = as_known(place, places[folder], origin) if place else _NOTHING
        for entry in made.values():
            if lost := sum(then is _NOTHING for then in entry["earlier"].values()):
                entry["notes"].append(f"Validation leaves out {lost} of its origins: too little history for a nowcast.")
        return {"places": {**places, **made}, "last_counted": final}


def _moved(values: Floats, shift: int, weeks: int) -> Floats:
    """`weeks` values, of which number `shift` is the first of these."""
    at = np.arange(weeks) - shift
    return np.append(values, np.nan)[np.where((at >= 0) & (at < len(values)), at, -1)]
