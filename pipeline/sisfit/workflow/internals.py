"""All that sisfit asks of Snakemake beyond its documented interface. tests/workflow/test_internals.py guards each."""

from contextlib import suppress
from pathlib import Path
from typing import Any

Workflow = Any


def is_dry_run(workflow: Workflow) -> bool:
    return bool(workflow.output_settings.dryrun)


def is_main_process(workflow: Workflow) -> bool:
    """False in the Snakemake that a cluster's job starts to run its one rule."""
    return bool(workflow.is_main_process)


def given_config_files(workflow: Workflow) -> list[Path]:
    """Those named by --configfile."""
    return [Path(file) for file in workflow.overwrite_configfiles or []]


def lift_rate_limit(workflow: Workflow) -> None:
    """Only a cluster needs the limit on jobs per second, and no option turns it off.

    For every finished job it adds one more scan of all waiting jobs each second, which with hundreds of places takes
    a whole core.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def lock_files() -> dict[str, int]:
    """Snakemake's locks in this folder, each with the time it was written, since their names are used again.

    A run writes N.input.lock and N.output.lock before `onstart`. They do not say whose they are.
    """
    found = {}
    for path in Path(".snakemake/locks").glob("*.lock"):
        with suppress(FileNotFoundError):
            found[str(path)] = path.stat().st_mtime_ns
    return found
