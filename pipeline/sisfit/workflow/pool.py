"""Worker processes that run one job after another, so that the libraries load once for each core, not for each job.

Every job is still Snakemake's own. Its `sisfit` is client.py, which connects to this pool, and the pool hands the
connection to an idle worker (cli/worker.py). There are never more workers than jobs that ran at once.
"""

import atexit
import selectors
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

TAKEN, IDLE = b"+", b"."


class Pool:
    def __init__(self) -> None:
        self.address = Path(tempfile.mkdtemp(prefix="sisfit-")) / "pool"
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: list[socket.socket] = []
        # On macOS a descriptor may be lost if its sender closes it on the way, so each is held until a worker has it.
        self._on_the_way: dict[socket.socket, socket.socket] = {}
        self._events = selectors.DefaultSelector()
        atexit.register(self._close)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self.address))
        self._listener.listen(socket.SOMAXCONN)
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        # A job that finds the listener closed, or that no worker takes, runs by itself.
        with self._listener, self._events, suppress(OSError):
            self._events.register(self._listener, selectors.EVENT_READ)
            while True:
                if lines := [key.data for key, _ in self._events.select() if key.data]:
                    for line in lines:
                        self._hear(line)
                else:
                    self._hand_over(self._listener.accept()[0])

    def _hear(self, line: socket.socket) -> None:
        """A worker says TAKEN when it has a job's connection and IDLE when the job is done. Silence is its end."""
        try:
            said = line.recv(1)
        except OSError:
            said = b""
        if job := self._on_the_way.pop(line, None):
            job.close()
        if said == IDLE:
            self._idle.append(line)
        elif not said:
            self._idle = [other for other in self._idle if other is not line]
            self._events.unregister(line)
            line.close()

    def _hand_over(self, job: socket.socket) -> None:
        try:
            line = self._idle.pop() if self._idle else self._new_worker()
            socket.send_fds(line, [b"."], [job.fileno()])
            self._on_the_way[line] = job
        except OSError:
            job.close()

    def _new_worker(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-P", "-m", "sisfit.cli.worker", str(theirs.fileno())]
            # Its output will be switched to each job's pipe, which Python's streams allow only if they began as one.
            pipe = subprocess.PIPE
            self._processes.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, pass_fds=[theirs.fileno()]))
        self._events.register(ours, selectors.EVENT_READ, ours)
        return ours

    def _close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
        shutil.rmtree(self.address.parent, ignore_errors=True)
