"""Learn an analysis's seasons, holidays and forecast errors from every place and year in the data."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

import numpy as np

from sisfit.files import read_json, write_text
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.checks.origins import counted_weeks, every_origin
from sisfit.fitting.series import Series
from sisfit.settings.base import validated
from sisfit.settings.fit import Analysis
from sisfit.surveillance.series import Tables, sundays


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the analysis")
    parser.add_argument("--series", type=Path, required=True, help="the analysis's series.json")
    parser.add_argument("--data", type=Path, required=True, help="the folder that ingest wrote")
    parser.add_argument("--out", type=Path, required=True, help="the calendar.json to write")


def run(arguments: Namespace) -> None:
    analysis = validated(Analysis, read_json(arguments.settings)["analysis"], str(arguments.settings))
    places = read_json(arguments.series)["places"].values()
    first, weeks = sundays(analysis.start, analysis.end)
    cases = Tables.read(arguments.data).cases
    cases |= {place["state"]: {} for place in places if place["state"] not in cases}
    days = {day: date.fromisoformat(day) for day in {day for own in cases.values() for day in own}}
    earliest = min([first, *days.values()])
    week_of = {day: (sunday - earliest).days // 7 for day, sunday in days.items()}
    length = max([(first - earliest).days // 7 + weeks, *week_of.values()]) + 1
    histories = []
    for name, own in sorted(cases.items()):
        histories.append(Series(name, earliest, np.full(length, np.nan), np.nan))
        histories[-1].counts[[week_of[day] for day in own]] = list(own.values())
    origins = every_origin(weeks, counted_weeks(place["counts"] for place in places), analysis)
    write_text(arguments.out, learn(histories, analysis, first, weeks, origins).model_dump_json())
