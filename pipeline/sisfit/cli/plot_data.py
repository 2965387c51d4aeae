"""Draw which places have a count in which weeks."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import pandas as pd

from sisfit.files import read_json, unshield
from sisfit.report.data.coverage import coverage_figure
from sisfit.report.style import save


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, required=True, help="the folder that `sisfit ingest` wrote")
    parser.add_argument("--out", type=Path, required=True, help="the PNG to write")


def run(arguments: Namespace) -> None:
    cases = pd.read_csv(arguments.data / "cases.csv", converters={"state": unshield}, na_filter=False)
    report = read_json(arguments.data / "report.json")
    save(coverage_figure(cases, report["backlogs"]["listed"], report.get("unit", "week")), arguments.out)
