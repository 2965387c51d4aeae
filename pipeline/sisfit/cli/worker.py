"""A process that runs the pipeline's stages one after another, for workflow/pool.py."""

import gc
import marshal
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tqdm import tqdm

from sisfit.cli import STAGES, main
from sisfit.workflow.pool import IDLE, TAKEN


def serve(pool: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # On macOS and from Python 3.14, tqdm's own lock starts a process that would hold a job's output open for good.
    tqdm.set_lock(threading.RLock())
    # The pool holds the other end of standard input, so no worker outlives its run.
    _exit_after(lambda: os.read(0, 1), unless=threading.Event())
    # Jobs make many small objects and few cycles.
    gc.set_threshold(50_000)
    loaded = set()
    while handed := socket.recv_fds(pool, 1, 1)[1]:
        pool.sendall(TAKEN)
        client = socket.socket(fileno=handed[0])
        outputs = socket.recv_fds(client, 1, 2)[1]
        with client.makefile("rb") as request:
            folder, words = marshal.load(request)
        stage = words[0] if words else ""
        with _writing_to(outputs):
            status = _run(client, folder, words) if stage in STAGES else None
        # The pool hears first, so that the next job finds this worker idle.
        pool.sendall(IDLE)
        with client, suppress(OSError):
            client.sendall(b"" if status is None else bytes([status]))
            client.shutdown(socket.SHUT_RDWR)
        if stage not in loaded:
            # The libraries' objects stay for good. Scanning them again at each collection would slow every later job.
            loaded.add(stage)
            gc.freeze()


def _run(client: socket.socket, folder: str, words: list[str]) -> int:
    client.sendall(b".")
    finished = threading.Event()
    _exit_after(lambda: client.recv(1), unless=finished)
    try:
        os.chdir(folder)
        return main(words)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        finished.set()


def _exit_after(wait: Callable[[], object], unless: threading.Event) -> None:
    def watch() -> None:
        with suppress(OSError):
            wait()
        if not unless.is_set():
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _writing_to(outputs: list[int]) -> Iterator[None]:
    def switch(descriptors: list[int]) -> None:
        for stream, descriptor in zip((sys.stdout, sys.stderr), descriptors, strict=True):
            stream.flush()
            os.dup2(descriptor, stream.fileno())
            os.close(descriptor)

    own = [os.dup(1), os.dup(2)]
    switch(outputs)
    try:
        yield
    finally:
        switch(own)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
