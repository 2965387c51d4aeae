"""Letting a killed run resume without `snakemake --unlock`.

Each run notes which of Snakemake's locks are its own. A lock goes only when its note names a process on this host that
has ended. Any other lock, such as another Snakefile's or another login node's, is left alone.
"""

import atexit
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from sisfit.files import read_json, write_json
from sisfit.workflow.internals import lock_files

_NOTES = Path(".snakemake/sisfit/runs")


def clear_locks_of_dead_runs() -> None:
    for path in _NOTES.glob("*.json"):
        with suppress(OSError, ValueError, KeyError):
            note = read_json(path)
            if note["host"] == _host() and _started(note["pid"]) != note["started"]:
                for lock, _ in lock_files().items() & note["locks"].items():
                    Path(lock).unlink()
                path.unlink()


def claim_locks(earlier: dict[str, int]) -> None:
    """Note as this run's the locks that have appeared since `earlier`, unless another run took some meanwhile."""
    new = dict(lock_files().items() - earlier.items())
    kinds = [Path(lock).name.partition(".")[2] for lock in new]
    if new and len(set(kinds)) == len(kinds):
        pid = os.getpid()
        path = _NOTES.absolute() / f"{socket.gethostname()}-{pid}.json"
        write_json(path, {"host": _host(), "pid": pid, "started": _started(pid), "locks": new})
        atexit.register(path.unlink, missing_ok=True)


def _host() -> str:
    """Containers may share a host's name, yet cannot see each other's processes."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _started(pid: int) -> Any:
    """What tells a live process from a later one with its number, and None if there is none."""
    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        # On Linux the time of day at which a process began moves when the clock is set. The time since boot does not.
        return round(process.create_time() - (psutil.boot_time() if psutil.LINUX else 0), 2)
    except psutil.NoSuchProcess:
        return None
    except psutil.AccessDenied as error:
        raise PermissionError(pid) from error
