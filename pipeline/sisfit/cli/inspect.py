"""Say what a data file holds: its layout, diseases, places, dates and gaps."""

import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance.describe import describe

_OPTIONS = ["disease", "series", "dash", "date_order", "decimal_mark", "encoding"]
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", type=Path, nargs="+", help="a file or folder of counts or of populations"
    )
    for name in _OPTIONS:
        field = DataSettings.model_fields[name]
        parser.add_argument(
            f"--{name.replace('_', '-')}", choices=get_args(field.annotation) or None, help=field.description
        )


def run(arguments: Namespace) -> None:
    given = {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name) is not None}
    settings = validated(DataSettings, given, "options")
    for index, path in enumerate(arguments.files):
        if index:
            print()
        for line in describe(path, settings):
            print(_printable(line))


def _printable(line: str) -> str:
    """Text from a file must neither steer the terminal nor fail in its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    return _CONTROL_CHARACTER.sub(" ", line).encode(encoding, "backslashreplace").decode(encoding)
