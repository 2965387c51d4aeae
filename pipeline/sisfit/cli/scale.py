"""Find an analysis's states, cut their counts to its period, and look up their populations."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from sisfit.files import read_json, write_json
from sisfit.surveillance.series import Tables


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with name, states, start and end")
    parser.add_argument("--data", type=Path, required=True, help="the folder that ingest wrote")
    parser.add_argument("--out", type=Path, required=True, help="the series.json to write")


def run(arguments: Namespace) -> None:
    analysis, tables = read_json(arguments.settings), Tables.read(arguments.data)
    start, end = date.fromisoformat(analysis["start"]), date.fromisoformat(analysis["end"])
    states = tables.places(analysis["states"], f"analyses[{analysis['name']}].states")
    places = {folder: tables.series(state, start, end) for folder, state in states.items()}
    write_json(arguments.out, {"inputs": tables.report["inputs"], "places": places})
