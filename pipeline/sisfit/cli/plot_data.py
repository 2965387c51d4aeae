"""Draw which places have a count in which weeks."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import pandas as pd

from sisfit.files import read_json, unshield
from sisfit.report.caption import read_figure_settings
from sisfit.report.data.coverage import coverage_figure
from sisfit.report.style import head, save


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, required=True, help="the folder that `sisfit ingest` wrote")
    parser.add_argument("--out", type=Path, required=True, help="the PNG to write")
    parser.add_argument("--settings", type=Path, help="JSON with the disease, the source and the formats")


def run(arguments: Namespace) -> None:
    cases = pd.read_csv(arguments.data / "cases.csv", converters={"state": unshield}, na_filter=False)
    report = read_json(arguments.data / "report.json")
    caption, formats = read_figure_settings(arguments.settings)
    figure = coverage_figure(cases, report["backlogs"]["listed"], report.get("unit", "week"))
    head(
        figure,
        f"{figure.get_suptitle()}: {caption.disease}".strip(": "),
        caption.credit([each["path"] for each in report["inputs"]]),
    )
    save(figure, arguments.out, formats)
