"""Worker processes that run one job after another, so that the libraries load once for each core, not for each job.

Every job is still Snakemake's own. Its `sisfit` is client.py, which connects to this pool, and the pool hands the
connection to an idle worker (cli/worker.py). There are never more workers than jobs that ran at once.
"""

import atexit
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path


class Pool:
    def __init__(self) -> None:
        self.address = Path(tempfile.mkdtemp(prefix="sisfit-")) / "pool"
        self._processes: list[subprocess.Popen[bytes]] = []
        # A worker writes a byte on its line each time that it falls idle.
        self._lines: list[socket.socket] = []
        atexit.register(self._close)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self.address))
        self._listener.listen(socket.SOMAXCONN)
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        # A job that finds the listener closed, or that no worker takes, runs by itself.
        with self._listener, suppress(OSError):
            while True:
                with self._listener.accept()[0] as job, suppress(OSError):
                    socket.send_fds(self._idle_worker(), [b"."], [job.fileno()])

    def _idle_worker(self) -> socket.socket:
        waiting = select.poll()
        for line in self._lines:
            waiting.register(line, select.POLLIN)
        events = dict(waiting.poll(0))
        for line in [line for line in self._lines if line.fileno() in events]:
            if events[line.fileno()] == select.POLLIN and line.recv(1):
                return line
            self._lines.remove(line)
        return self._new_worker()

    def _new_worker(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-P", "-m", "sisfit.cli.worker", str(theirs.fileno())]
            # Its output will be switched to each job's pipe, which Python's streams allow only if they began as one.
            pipe = subprocess.PIPE
            self._processes.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, pass_fds=[theirs.fileno()]))
        self._lines.append(ours)
        return ours

    def _close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
        shutil.rmtree(self.address.parent, ignore_errors=True)
