"""Draw a state's fit.png and diagnostics.png, beside its fit.json."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.fitting.results.store import read_record
from sisfit.report.fits.diagnostics import diagnostics_figure
from sisfit.report.fits.figure import fit_figure
from sisfit.report.style import save


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--fit", type=Path, required=True, help="a fit.json")


def run(arguments: Namespace) -> None:
    record = read_record(arguments.fit)
    save(diagnostics_figure(record), arguments.fit.with_name("diagnostics.png"))
    save(fit_figure(record), arguments.fit.with_name("fit.png"))
