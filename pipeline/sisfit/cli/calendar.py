"""Learn an analysis's seasons, holidays and forecast errors from every place and year in the data."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from sisfit.files import read_json, write_text
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.checks.origins import counted_weeks, every_origin, origins
from sisfit.fitting.data.periods import sunday_before
from sisfit.fitting.data.series import Series
from sisfit.settings.base import validated
from sisfit.settings.fit import Analysis
from sisfit.surveillance.series import Tables


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the analysis")
    parser.add_argument("--series", type=Path, required=True, help="the analysis's series.json")
    parser.add_argument("--data", type=Path, required=True, help="the folder that ingest wrote")
    parser.add_argument("--out", type=Path, required=True, help="the calendar.json to write")


def run(arguments: Namespace) -> None:
    analysis = validated(Analysis, read_json(arguments.settings)["analysis"], str(arguments.settings))
    given, tables = read_json(arguments.series), Tables.read(arguments.data)
    places = list(given["places"].values())
    edges, counts = tables.history(analysis.start, date.fromisoformat(given.get("end", str(analysis.end))))
    for place in places:
        counts.setdefault(place["state"], [None] * (len(edges) - 1))
    spans = tuple(edges) if "edges" in places[0] else ()
    histories = [
        Series(name, sunday_before(edges[0]), np.array(own, dtype=float), np.nan, edges=spans)
        for name, own in sorted(counts.items())
    ]
    first, periods = date.fromisoformat(places[0].get("edges", [places[0]["first_week"]])[0]), len(places[0]["counts"])
    counted = given.get("last_counted") or counted_weeks(place["counts"] for place in places)
    if "nowcast" in tables.report:
        histories = _final(histories, arguments.data, tables, first, origins(counted, analysis.validation))
    learned = learn(histories, analysis, first, periods, every_origin(periods, counted, analysis))
    write_text(arguments.out, learned.model_dump_json())


def _final(histories: list[Series], data: Path, tables: Tables, first: date, tested: list[int]) -> list[Series]:
    """With only the counts that are final, and at each origin those that were final then."""
    from sisfit.realtime.entries import Replay, final_counts

    replay = Replay.read(data, tables.report)
    made = {origin: replay.at_origin(first, origin) for origin in tested}

    def final(one: Series, nowcasts: Mapping[str, Any]) -> Series:
        return replace(one, counts=final_counts(nowcasts.get(one.name), one.first_week, one.counts))

    return [
        replace(final(one, replay.now), earlier={origin: final(one, then) for origin, then in made.items()})
        for one in histories
    ]
