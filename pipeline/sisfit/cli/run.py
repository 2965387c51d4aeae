"""Run the pipeline in this folder. All options go to Snakemake."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from sisfit.errors import InputError
from sisfit.settings.config_file import check_config_file

_NEEDS_NO_SNAKEFILE_HERE = ("-s", "--snakefile", "-h", "--help", "--version", "-v")


def hand_over(options: Sequence[str]) -> NoReturn:
    if not Path("Snakefile").exists() and not any(option.startswith(_NEEDS_NO_SNAKEFILE_HERE) for option in options):
        raise InputError("there is no Snakefile in this folder. Run `sisfit init .` first, or go to your project.")
    for path in _config_files(options):
        check_config_file(path)
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *options])


def _config_files(options: Sequence[str]) -> list[Path]:
    """Snakemake reads these before the Snakefile gets its turn to explain a mistake in one."""
    parser = ArgumentParser(prog="sisfit run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    return parser.parse_known_args(options)[0].configfile
