"""Gather the fits into fits.csv, with the tables of their checks, paths and predictions beside it."""

from argparse import ArgumentParser, Namespace
from itertools import chain
from pathlib import Path

from sisfit.files import entry_folder, read_json, write_csv
from sisfit.fitting.results.store import read_analysis
from sisfit.fitting.results.submissions import submitted
from sisfit.fitting.results.tables import TABLES
from sisfit.realtime.hub import COLUMNS
from sisfit.report.fits import summary_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the names of the analyses")
    parser.add_argument("--out", type=Path, required=True, help="the fits.csv to write, in the results folder")


def run(arguments: Namespace) -> None:
    results, names = arguments.out.parent, read_json(arguments.settings)["analyses"]
    analyses = [list(read_analysis(results / "analyses" / entry_folder(name)).values()) for name in names]
    summary = (list(row.values()) for records in analyses for row in summary_table.summary_rows(records))
    write_csv(results / "summary.csv", summary_table.COLUMNS, summary)
    for name, table in reversed(TABLES.items()):
        rows = (list(row.values()) for records in analyses for row in table.rows(records))
        headings = table.headings(chain.from_iterable(analyses))
        write_csv(arguments.out if name == "fits" else results / f"{name}.csv", headings, rows)
    for path, own in submitted(chain.from_iterable(analyses)).items():
        write_csv(results / "hub" / path, COLUMNS, own)
