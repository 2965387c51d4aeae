"""Letting a killed run resume without `snakemake --unlock`."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

_SNAKEMAKES_LOCKS = Path(".snakemake/locks")
_RUNNING = Path(".snakemake/sisfit/running")


def clear_locks_of_dead_runs() -> None:
    """Remove Snakemake's lock files if no run in this folder is alive.

    Those files outlive a killed run. Each run also holds a lock that the system releases when it ends, however it ends.
    Where the file system has no such locks, Snakemake's own are left alone.
    """
    with suppress(OSError):
        _RUNNING.parent.mkdir(parents=True, exist_ok=True)
        held_until_exit = os.open(_RUNNING, os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(BlockingIOError):
            fcntl.flock(held_until_exit, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for stale in _SNAKEMAKES_LOCKS.glob("*.lock"):
                stale.unlink()
        fcntl.flock(held_until_exit, fcntl.LOCK_SH)
