"""Run the pipeline in this folder. All options go to Snakemake."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from sisfit.errors import InputError

_NEEDS_NO_SNAKEFILE_HERE = ("-s", "--snakefile", "-h", "--help", "--version", "-v")


def hand_over(options: Sequence[str]) -> NoReturn:
    if not Path("Snakefile").exists() and not any(option.startswith(_NEEDS_NO_SNAKEFILE_HERE) for option in options):
        raise InputError("there is no Snakefile in this folder. Run `sisfit init .` first, or go to your project.")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *options])
