"""Fit one state of an analysis, or all of its states together."""

import sys
from argparse import ArgumentParser, Namespace
from copy import deepcopy
from pathlib import Path
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.files import read_json, read_once, write_csv, write_json
from sisfit.fitting.checks.origins import counted_weeks
from sisfit.fitting.results.records import Record
from sisfit.fitting.results.store import versions
from sisfit.fitting.results.tables import curve_columns
from sisfit.settings.base import validated
from sisfit.settings.fit import Analysis


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the seed and the analysis")
    parser.add_argument("--series", type=Path, required=True, help="series.json, or shared.json to take a state from")
    parser.add_argument("--state", help="a state's folder name; without it, all states are fitted together")
    parser.add_argument(
        "--out", type=Path, required=True, help="the JSON to write; a state's curves.csv goes beside it"
    )
    parser.add_argument("--calendar", type=Path, help="calendar.json, for seasons, holidays or drift")
    parser.add_argument("--threads", type=int, default=1)


def run(arguments: Namespace) -> None:
    given = read_once(arguments.series, _with_last_counted)
    places = given.get("fits") or given["places"]
    if arguments.state is None:
        records = zip(places, _fit(given, list(places), arguments), strict=True)
        write_json(arguments.out, {"fits": {folder: record.stored() for folder, record in records}})
        return
    if arguments.state not in places:
        raise InputError(f"{arguments.series} has no {arguments.state!r}. {suggestion(arguments.state, places)}")
    if "fits" in given:
        record = Record.model_validate(places[arguments.state])
    else:
        (record,) = _fit(given, [arguments.state], arguments)
    columns = curve_columns(record)
    write_csv(arguments.out.with_name("curves.csv"), list(columns), zip(*columns.values(), strict=True))
    write_json(arguments.out, record.stored())
    for model, fit in record.models.items():
        if fit.status != "ok":
            status = "FAILED" if fit.status == "failed" else fit.status
            print(f"{status}: {record.analysis}, {record.state}, {model}: {fit.notes[0]}", file=sys.stderr)


def _with_last_counted(given: dict[str, Any]) -> dict[str, Any]:
    return {"last_counted": counted_weeks(entry["counts"] for entry in given.get("places", {}).values())} | given


def _fit(given: dict[str, Any], folders: list[str], arguments: Namespace) -> list[Record]:
    # Taking a state from a finished joint fit needs none of the numerical stack.
    from sisfit.fitting.analysis import Place, analyse
    from sisfit.fitting.calendar.vintages import CalendarEffects
    from sisfit.fitting.data.entries import series_of
    from sisfit.fitting.terms.evidence import check_evidence

    job = read_json(arguments.settings)
    analysis = validated(
        Analysis, job["analysis"] | {"end": given.get("end", job["analysis"]["end"])}, str(arguments.settings)
    )
    entries = [deepcopy(given["places"][folder]) for folder in folders]
    places = [
        Place(series_of(entry), entry["notes"], entry.get("completeness"), entry.get("nowcast")) for entry in entries
    ]
    names = [entry["state"] for entry in given["places"].values()]
    check_evidence(analysis, names, places[0].series, f"analyses[{analysis.name}]")
    calendars = read_once(arguments.calendar, CalendarEffects.model_validate) if arguments.calendar else None
    records = analyse(places, analysis, job["seed"], arguments.threads, given["last_counted"], calendars)
    for record in records:
        record.inputs, record.versions = given["inputs"], versions()
    return records
