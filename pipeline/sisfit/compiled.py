"""The `kernel` decorator: numba functions that compile once for all jobs, wherever the package is installed."""

import getpass
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

from sisfit.fingerprint import sources_of

Function = TypeVar("Function", bound=Callable[..., Any])
LONGEST_WAIT = 120  # seconds, for another job to finish compiling

_locks_fail = threading.Event()


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Jobs that start together queue on a file lock: the first compiles and the others load its work.
    """
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    root = _cache_root()
    if root is None or numba.config.DISABLE_JIT:
        return cast(Function, dispatcher)

    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _source_key(function.__module__, Path(function.__code__.co_filename)))
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder

    compile_or_load = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, _in_turn(root / f"{function.__module__}.lock"):
            return compile_or_load(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


@cache
def _source_key(module: str, file: Path) -> str:
    """numba notices edits to a kernel's own file only, but its code also holds what that file imports."""
    sources = sources_of(module) or {Path(__file__), *file.parent.rglob("*.py")}
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(sources))).hexdigest()[:16]


@contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """The lock only saves work, since numba writes its files whole. So where it cannot be had, go on without it."""
    with ExitStack() as held:
        if not _locks_fail.is_set():
            try:
                held.enter_context(_lock(path, os.getpid()).acquire(timeout=LONGEST_WAIT))
            except OSError:  # no flock on this file system, or a Timeout
                _locks_fail.set()
        yield


@cache
def _lock(path: Path, _process: int) -> FileLock:
    """A forked child may not use its parent's."""
    return FileLock(path, fallback_to_soft=False)


@cache
def _cache_root() -> Path | None:
    """The first folder that is this user's own and can be written, or None to compile in memory."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen) / "sisfit"] if chosen else []
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folders += [user_cache_path("sisfit"), Path(tempfile.gettempdir()) / f"sisfit-{user}"]
    for folder in folders:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if isinstance(user, str) or folder.stat().st_uid == user:
            return folder
    return None
