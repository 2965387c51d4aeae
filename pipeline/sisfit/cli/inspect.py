"""Say what a data file holds: its layout, columns, cases, places and gaps, and a config to start from."""

import re
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, get_args

import yaml

from sisfit.errors import InputError
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings
from sisfit.surveillance.describe import describe

_OPTIONS = ["disease", "series", "dash", "date_order", "decimal_mark", "encoding", "place", "span"]
_LISTS = {"columns": "ROLE=HEADING", "where": "HEADING=VALUE,VALUE", "by": "HEADING", "population": "FILE"}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", type=Path, nargs="+", help="a file or folder of counts or of populations"
    )
    for name in _OPTIONS:
        field = DataSettings.model_fields[name]
        choices = None if name == "place" else get_args(field.annotation) or None
        parser.add_argument(f"--{name.replace('_', '-')}", choices=choices, help=field.description)
    for name, form in _LISTS.items():
        parser.add_argument(f"--{name}", action="append", metavar=form, help=f"the config's `{name}`; may be repeated")


def run(arguments: Namespace) -> None:
    given = {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name) is not None}
    given |= {name: _parsed(name, texts) for name in _LISTS if (texts := getattr(arguments, name))}
    settings = validated(DataSettings, given, "options")
    for index, path in enumerate(arguments.files):
        if index:
            print()
        for line in describe(path, settings):
            print(_printable(line))


def _parsed(name: str, texts: list[str]) -> Any:
    """`KEY=VALUE`, or YAML as the config has it."""
    if name == "population":
        return texts
    if name == "by":
        return [part.strip() for text in texts for part in text.strip("[]").split(",")]
    found: dict[str, Any] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if equals and not text.startswith("{"):
            found[key] = [*found.get(key, []), *value.split(",")] if name == "where" else value
            continue
        try:
            found |= dict(yaml.load(text, yaml.BaseLoader).items())
        except (yaml.YAMLError, AttributeError):
            raise InputError(f"--{name}: cannot read {text!r}. Write it as {_LISTS[name]}.") from None
    return found


def _printable(line: str) -> str:
    """Text from a file must neither steer the terminal nor fail in its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    return _CONTROL_CHARACTER.sub(" ", line).encode(encoding, "backslashreplace").decode(encoding)
