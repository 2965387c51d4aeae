"""Write report.html from the results beside it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.files import read_json, write_text
from sisfit.report.page import page


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the config and the parts to show")
    parser.add_argument("--out", type=Path, required=True, help="the report.html to write, in the results folder")


def run(arguments: Namespace) -> None:
    write_text(arguments.out, page(arguments.out.parent, **read_json(arguments.settings)))
