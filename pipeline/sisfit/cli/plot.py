"""Draw a state's fit.png and diagnostics.png, beside its fit.json."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.fitting.results.store import read_record
from sisfit.report.charts.painting import write_png
from sisfit.report.fits.diagnostics import diagnostics_plate
from sisfit.report.fits.figure import fit_plate


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--fit", type=Path, required=True, help="a fit.json")


def run(arguments: Namespace) -> None:
    record = read_record(arguments.fit)
    write_png(diagnostics_plate(record), arguments.fit.with_name("diagnostics.png"))
    write_png(fit_plate(record), arguments.fit.with_name("fit.png"))
