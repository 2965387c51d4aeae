"""Read the surveillance and population files into cases.csv, population.csv and a data report."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from sisfit.files import read_json
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import ingest

_MOST_FAULTS = 3


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="the config's data keys, as JSON")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write to")
    parser.add_argument("--results", type=Path, help="the folder for nowcast.csv and this_week.csv, if not that")


def run(arguments: Namespace) -> None:
    settings = validated(DataSettings, read_json(arguments.settings), str(arguments.settings))
    data = ingest(settings)
    if settings.real_time:
        from sisfit.realtime.reading import Nowcasts

        nowcasts = Nowcasts.of(data, settings)
        nowcasts.write(arguments.out, arguments.results or arguments.out)
        data = nowcasts.data
    data.write(arguments.out)
    _summarise(data.report, arguments.out / "report.json")


def _summarise(report: dict[str, Any], path: Path) -> None:
    for table in report["tables"]:
        if table["layout"]:
            used = f"used {table['used']:,} of {table['read']:,} values"
            if table["cases"] is not None:
                used += f", and {table['cases_used']:,} of {table['cases']:,} cases"
            print(f"sisfit: {table['name']} ({table['layout']}): {used}", file=sys.stderr)
        faults = [f"line {fault['line']} was set aside: {fault['problem']}" for fault in table["faults"][:_MOST_FAULTS]]
        for note in [*table["notes"], *faults]:
            print(f"sisfit: note: {table['name']}: {note}", file=sys.stderr)
    doubts = {
        "repeats that disagree (the later was kept)": sum(found["count"] for found in report["conflicts"].values()),
        "counts that look like a backlog": report["backlogs"]["count"],
    }
    for doubt, count in doubts.items():
        if count:
            print(f"sisfit: note: {doubt}: {count:,}, listed in {path}", file=sys.stderr)
