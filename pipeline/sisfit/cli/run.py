"""Run the pipeline in this folder. All options go to Snakemake."""

import os
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NoReturn

from sisfit.errors import InputError
from sisfit.settings.config_file import check_override_keys, check_override_paths, readable_config
from sisfit.workflow import check_platform

_SNAKEFILES = ("Snakefile", "snakefile", "workflow/Snakefile", "workflow/snakefile")
# A profile may name the Snakefile.
_NEEDS_NO_SNAKEFILE_HERE = ("-s", "--snakefile", "-h", "--help", "--version", "-v", "--profile")
_RULES_WITH_WILDCARDS = ("scale", "calendar", "fit_shared", "fit", "plot", "study", "bifurcation")
_CONFIG_FILES = ("--configfile", "--configfiles")


def hand_over(options: Sequence[str]) -> NoReturn:
    check_platform()
    has_snakefile = any(Path(name).exists() for name in _SNAKEFILES)
    if not has_snakefile and not any(option.startswith(_NEEDS_NO_SNAKEFILE_HERE) for option in options):
        raise InputError("there is no Snakefile in this folder. Run `sisfit init .` first, or go to your project.")
    check_override_keys(options)
    check_override_paths(options)
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *_for_snakemake(options)])


def _for_snakemake(options: Sequence[str]) -> Iterator[str]:
    """Snakemake reads a config and its targets before the Snakefile gets its turn to explain a mistake in one."""
    latest_option = ""
    for previous, word in pairwise(["", *options]):
        name, equals, value = word.partition("=")
        if word.startswith("-"):
            latest_option = word
            yield f"{name}={readable_config(Path(value))}" if equals and name in _CONFIG_FILES else word
        elif latest_option not in _CONFIG_FILES:
            is_target = latest_option in ("", "--", "-n", "--dry-run")
            yield f"every_{word}" if is_target and word in _RULES_WITH_WILDCARDS else word
        elif previous != latest_option and _looks_like_a_target(Path(word)):
            raise InputError(f"--configfile would read {word} as a config. If it is a target, put it first.")
        else:
            yield str(readable_config(Path(word)))


def _looks_like_a_target(path: Path) -> bool:
    return path.suffix in (".csv", ".html", ".png") or not (path.suffix or path.exists())
