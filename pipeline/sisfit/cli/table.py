"""Gather the fits into fits.csv, with validation.csv, rolling.csv and sensitivity.csv beside it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.files import read_json, write_csv
from sisfit.fitting.records import CHECK_COLUMNS, FIT_COLUMNS, check_rows, fit_rows, read_analysis


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the names of the analyses")
    parser.add_argument("--out", type=Path, required=True, help="the fits.csv to write, in the results folder")


def run(arguments: Namespace) -> None:
    results, names = arguments.out.parent, read_json(arguments.settings)["analyses"]
    records = [record for name in names for record in read_analysis(results / "analyses" / name).values()]
    for check, columns in CHECK_COLUMNS.items():
        rows = (list(row.values()) for record in records for row in check_rows(record, check))
        write_csv(results / f"{check}.csv", ["analysis", "state", *columns], rows)
    write_csv(arguments.out, FIT_COLUMNS, (list(row.values()) for record in records for row in fit_rows(record)))
