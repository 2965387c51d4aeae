"""Learn an analysis's seasons, holidays and forecast errors from every place and year in the data."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

import numpy as np

from sisfit.files import read_json, write_text
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.checks.origins import counted_weeks, every_origin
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
    places = list(read_json(arguments.series)["places"].values())
    edges, counts = Tables.read(arguments.data).history(analysis.start, analysis.end)
    for place in places:
        counts.setdefault(place["state"], [None] * (len(edges) - 1))
    spans = tuple(edges) if "edges" in places[0] else ()
    histories = [
        Series(name, sunday_before(edges[0]), np.array(own, dtype=float), np.nan, edges=spans)
        for name, own in sorted(counts.items())
    ]
    first, periods = date.fromisoformat(places[0].get("edges", [places[0]["first_week"]])[0]), len(places[0]["counts"])
    origins = every_origin(periods, counted_weeks(place["counts"] for place in places), analysis)
    write_text(arguments.out, learn(histories, analysis, first, periods, origins).model_dump_json())
