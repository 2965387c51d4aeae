"""Draw a state's fit.png and diagnostics.png, beside its fit.json."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.fitting.results.store import read_record
from sisfit.report.caption import read_figure_settings
from sisfit.report.charts.plotting import write_plate
from sisfit.report.fits.diagnostics import diagnostics_plate
from sisfit.report.fits.figure import fit_plate


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--fit", type=Path, required=True, help="a fit.json")
    parser.add_argument("--settings", type=Path, help="JSON with the disease, the source and the formats")


def run(arguments: Namespace) -> None:
    record = read_record(arguments.fit)
    caption, formats = read_figure_settings(arguments.settings)
    write_plate(diagnostics_plate(record, caption), arguments.fit.with_name("diagnostics.png"), formats)
    write_plate(fit_plate(record, caption), arguments.fit.with_name("fit.png"), formats)
