"""From users' files to nowcasts: ingest, with estimates in the place of the counts that are still to change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.files import write_csv
from sisfit.realtime.alarms import FALSE_ALARMS
from sisfit.realtime.archive import Archive
from sisfit.realtime.entries import ARCHIVE
from sisfit.realtime.places import PlaceNowcast
from sisfit.realtime.routine import nowcast_table, this_week
from sisfit.settings.data import DataSettings
from sisfit.surveillance import gaps, remarks
from sisfit.surveillance.ingest import Data, File, given_settings, ingest
from sisfit.surveillance.places import NEW_YORK_CITY


def nowcast(files: File | Sequence[File], as_of: date | str | None = None, **settings: Any) -> pd.DataFrame:
    """What each week's count will come to, from what had been published or reported by a day.

    Args:
        files: As for `read_cases`: the CDC's weekly tables, a table with report dates, or dated copies of a table.
        as_of: Nothing later is used. By default, the day of the last report.
        **settings: Those of `read_cases`.

    Returns:
        The columns state, week_start, reported, nowcast, low and high (a 95% prediction interval), up to the week of
        `as_of`. `.attrs["report"]` is the data report.

    Raises:
        InputError: A file cannot be read or does not date its reports, or there is too little history.

    Example:
        >>> import sisfit
        >>> table = sisfit.nowcast("data/example/synthetic_reports.csv", as_of="2024-06-29")
        >>> last = table.iloc[-1]
        >>> print(last.week_start.date(), last.reported < last.low < last.nowcast < last.high)
        2024-06-23 True
    """
    if settings.setdefault("series", "nowcast") != "nowcast":
        raise InputError(f"nowcast(): series is {settings['series']!r}. Leave it out: a nowcast reads every series.")
    chosen, frames = given_settings({**settings, "as_of": as_of, "surveillance": files}, "nowcast()")
    made = Nowcasts.of(ingest(chosen, frames), chosen)
    table = nowcast_table(made.places)
    table.attrs["report"] = made.data.report
    return table


@dataclass(frozen=True)
class Nowcasts:
    data: Data
    archive: Archive
    day: date
    places: dict[str, PlaceNowcast]

    @classmethod
    def of(cls, data: Data, settings: DataSettings) -> "Nowcasts":
        """From what ingest read under `series: nowcast`."""
        if data.dated is None:
            raise InputError("`series: nowcast` needs files of counts under `surveillance`.")
        archive = Archive(data.dated, settings.dash, kept_apart=NEW_YORK_CITY in set(data.cases["state"]))
        day = settings.as_of or archive.last_day
        try:
            places = archive.on(day)
        except InputError as error:
            raise InputError(f"{data.report['tables'][0]['name']}: {error}") from None
        cases = _with_estimates(data.cases, places)
        left_out = sorted(set(data.cases["state"]) - set(places))
        report = data.report | {
            "places": [place._asdict() for place in gaps.coverage(cases)],
            "remarks": {state: _still_true(found, state in places) for state, found in data.report["remarks"].items()},
            "nowcast": {"as_of": day.isoformat(), "false_alarms": FALSE_ALARMS, "left_out": left_out},
        }
        if left_out:
            data.report["tables"][0]["notes"].append(
                f"Too little history for a nowcast, and left out: {', '.join(left_out)}."
            )
        return cls(replace(data, cases=cases, report=report), archive, day, places)

    def write(self, folder: Path, results: Path) -> None:
        self.archive.write(folder / ARCHIVE)
        tables = {"nowcast": nowcast_table(self.places), "this_week": this_week(self.archive, self.day, self.places)}
        for name, table in tables.items():
            if "week_start" in table:
                table["week_start"] = table["week_start"].dt.date
            write_csv(results / f"{name}.csv", list(table.columns), table.itertuples(index=False))


def _with_estimates(cases: pd.DataFrame, places: dict[str, PlaceNowcast]) -> pd.DataFrame:
    """In whole cases. Counts from before a place's reports were dated are taken as final."""
    parts = []
    by_state = dict(list(cases.groupby("state")))
    for state, place in places.items():
        if (own := by_state.get(state)) is not None:
            parts.append(own[own["week_start"] < pd.Timestamp(place.first_week)])
        weeks = pd.date_range(place.first_week, periods=place.informed, freq="7D", unit="us")
        parts.append(pd.DataFrame({"state": state, "week_start": weeks, "cases": np.round(place.counts)}).dropna())
    return pd.concat(parts, ignore_index=True).astype({"cases": np.int64})


def _still_true(runs: dict[str, list[str]], nowcast: bool) -> dict[str, list[str]]:
    """That later copies differ, or that the last week is incomplete, is what a nowcast is made for."""
    return {kind: found for kind, found in runs.items() if nowcast and kind not in (remarks.CONFLICT, remarks.IN_PART)}
