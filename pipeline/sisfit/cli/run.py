"""Run the pipeline in this folder. All options go to Snakemake."""

import os
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from sisfit.errors import InputError
from sisfit.settings.config_file import check_override_keys, check_override_paths, merge_repeated, readable_config
from sisfit.workflow import check_platform, check_writable

_SNAKEFILES = ("Snakefile", "snakefile", "workflow/Snakefile", "workflow/snakefile")
# A profile may name the Snakefile.
_NEEDS_NO_SNAKEFILE_HERE = ("-s", "--snakefile", "-h", "--help", "--version", "-v", "--profile")
_RULES_WITH_WILDCARDS = ("scale", "calendar", "fit_shared", "fit", "fit_groups", "plot", "study", "bifurcation")


def hand_over(options: Sequence[str]) -> NoReturn:
    check_platform()
    has_snakefile = any(Path(name).exists() for name in _SNAKEFILES)
    if not has_snakefile and not any(option.startswith(_NEEDS_NO_SNAKEFILE_HERE) for option in options):
        raise InputError("there is no Snakefile in this folder. Run `sisfit init .` first, or go to your project.")
    if not any(option.startswith(("-d", "--directory", *_NEEDS_NO_SNAKEFILE_HERE)) for option in options):
        check_writable(Path(".snakemake"), "Snakemake keeps its records there. Run in a copy of the project.")
    options = merge_repeated(options)
    check_override_keys(options)
    check_override_paths(options)
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *_for_snakemake(options)])


def _for_snakemake(options: Sequence[str]) -> Iterator[str]:
    """Snakemake reads a config and its targets before the Snakefile gets its turn to explain a mistake in one."""
    latest_option = ""
    for previous, word in pairwise(["", *options]):
        if word.startswith("-"):
            latest_option = word
            yield word
        elif latest_option != "--configfile":
            is_target = latest_option in ("", "--", "-n", "--dry-run")
            yield f"every_{word}" if is_target and word in _RULES_WITH_WILDCARDS else word
        elif previous != latest_option and _looks_like_a_target(Path(word)):
            raise InputError(f"--configfile would read {word} as a config. If it is a target, put it first.")
        else:
            yield str(readable_config(Path(word)))


def _looks_like_a_target(path: Path) -> bool:
    return path.suffix in (".csv", ".html", ".png") or not (path.suffix or path.exists())
