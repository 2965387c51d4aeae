"""Find an analysis's states, cut their counts to its period, and look up their populations."""

from argparse import ArgumentParser, Namespace
from datetime import date
from functools import partial
from pathlib import Path

from sisfit.errors import InputError
from sisfit.files import read_json, write_json
from sisfit.fitting.checks.origins import origins
from sisfit.fitting.events.places import check_states
from sisfit.settings.fit import Validation
from sisfit.surveillance.series import Tables


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with name, states, start and end")
    parser.add_argument("--data", type=Path, required=True, help="the folder that ingest wrote")
    parser.add_argument("--out", type=Path, required=True, help="the series.json to write")


def run(arguments: Namespace) -> None:
    analysis, tables = read_json(arguments.settings), Tables.read(arguments.data)
    where, start = f"analyses[{analysis['name']}]", date.fromisoformat(analysis["start"])
    states = tables.places(analysis["states"], f"{where}.states")
    end = tables.last_day(states.values()) if analysis["end"] == "latest" else date.fromisoformat(analysis["end"])
    if not end or end < start:
        last = f"their last count ends on {end}" if end else "they have no counts"
        raise InputError(f"{where}: `end: latest` leaves these states no period from {start}: {last}.")
    for event, named in analysis.get("event_states", {}).items():
        check_states(named, [*states.values(), *tables.cases, *tables.population], f"events[{event}].states")
    places = {folder: tables.series(state, start, end) for folder, state in states.items()}
    series = {"inputs": tables.report["inputs"], "end": end, "places": places}
    if "nowcast" in tables.report:
        from sisfit.realtime.entries import Replay

        validation = analysis.get("validation") and Validation(**analysis["validation"])
        series |= Replay.read(arguments.data, tables.report).entries(places, partial(origins, validation=validation))
    write_json(arguments.out, series)
