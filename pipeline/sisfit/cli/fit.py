"""Fit one state of an analysis, or all of its states together."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.files import read_json, write_csv, write_json
from sisfit.fitting.records import FORMAT_VERSION, Record, curve_columns, versions
from sisfit.settings.base import validated
from sisfit.settings.fit import Analysis


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the seed and the analysis")
    parser.add_argument("--series", type=Path, required=True, help="series.json, or shared.json to take a state from")
    parser.add_argument("--state", help="a state's folder name; without it, all states are fitted together")
    parser.add_argument(
        "--out", type=Path, required=True, help="the JSON to write; a state's curves.csv goes beside it"
    )
    parser.add_argument("--threads", type=int, default=1)


def run(arguments: Namespace) -> None:
    given = read_json(arguments.series)
    places = given.get("fits") or given["places"]
    if arguments.state is None:
        write_json(arguments.out, {"fits": _fit(places, given["inputs"], arguments)})
        return
    if arguments.state not in places:
        raise InputError(f"{arguments.series} has no {arguments.state!r}. {suggestion(arguments.state, places)}")
    if "fits" not in given:
        places = _fit({arguments.state: places[arguments.state]}, given["inputs"], arguments)
    record = places[arguments.state]
    columns = curve_columns(record)
    write_csv(arguments.out.with_name("curves.csv"), list(columns), zip(*columns.values(), strict=True))
    write_json(arguments.out, record)
    for model, fit in record["models"].items():
        if fit["status"] != "ok":
            status = "FAILED" if fit["status"] == "failed" else fit["status"]
            print(f"{status}: {record['analysis']}, {record['state']}, {model}: {fit['notes'][0]}", file=sys.stderr)


def _fit(places: dict[str, Any], inputs: Any, arguments: Namespace) -> dict[str, Record]:
    # Taking a state from a finished joint fit needs none of the numerical stack.
    import numpy as np

    from sisfit.fitting.analysis import analyse
    from sisfit.fitting.problem import Series

    job = read_json(arguments.settings)
    analysis = validated(Analysis, job["analysis"], str(arguments.settings))
    series = [
        Series(place["state"], np.array(place["counts"], dtype=float), place["population"] or np.nan)
        for place in places.values()
    ]
    results = analyse(series, analysis, job["seed"], arguments.threads)
    common = {
        "format_version": FORMAT_VERSION,
        "analysis": analysis.name,
        "start": analysis.start,
        "end": analysis.end,
        "seed": job["seed"],
        "settings": job["analysis"],
        "inputs": inputs,
        "versions": versions(),
    }
    return {
        folder: common | {"state": place["state"], "first_week": place["first_week"], "notes": place["notes"]} | result
        for (folder, place), result in zip(places.items(), results, strict=True)
    }
