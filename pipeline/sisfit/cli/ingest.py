"""Read the surveillance and population files into cases.csv, population.csv and a data report."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from sisfit.files import read_json
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import ingest

_MOST_FAULTS, _MOST_TABLES = 3, 12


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
    tables = report["tables"]
    said: set[str] = set()
    if many := len(tables) > _MOST_TABLES:
        print(f"sisfit: read {len(tables):,} tables; {path} accounts for each", file=sys.stderr)
    for table in tables:
        if table["layout"] and not many:
            used = f"used {table['used']:,} of {table['read']:,} values"
            if table["cases"] is not None:
                used += f", and {table['cases_used']:,} of {table['cases']:,} cases"
            print(f"sisfit: {table['name']} ({table['layout']}): {used}", file=sys.stderr)
        faults = [f"line {fault['line']} was set aside: {fault['problem']}" for fault in table["faults"][:_MOST_FAULTS]]
        for note in [*table["notes"], *faults]:
            if not many or note not in said:
                others = sum(note in each["notes"] for each in tables) - 1 if many else 0
                also = f" and {others:,} more" if others > 0 else ""
                print(f"sisfit: note: {table['name']}{also}: {note}", file=sys.stderr)
            said.add(note)
    conflicts = sum(found["count"] for found in report["conflicts"].values())  # under a nowcast, these are revisions
    doubts = {
        "repeats that disagree (the later was kept)": 0 if "nowcast" in report else conflicts,
        "counts that look like a backlog": report["backlogs"]["count"],
    }
    for doubt, count in doubts.items():
        if count:
            print(f"sisfit: note: {doubt}: {count:,}, listed in {path}", file=sys.stderr)
