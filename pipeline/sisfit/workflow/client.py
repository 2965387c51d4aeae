"""A rule's `sisfit`: `python -I -S client.py ADDRESS WORDS...` has a worker of the pool run the command.

It starts once for each job, so it imports next to nothing. Where no worker takes the job, it runs the command itself.
"""

import marshal
import os
import socket
import sys


def main(address: str, words: list[str]) -> int:
    with socket.socket(socket.AF_UNIX) as worker:
        try:
            worker.connect(address)
            socket.send_fds(worker, [b"."], [1, 2])
            worker.sendall(marshal.dumps((os.getcwd(), words)))  # noqa: PTH109
            taken = worker.recv(1)
        except OSError:
            taken = b""
        if not taken:
            os.execv(sys.executable, [sys.executable, "-P", "-m", "sisfit", *words])
        if status := worker.recv(1):
            return status[0]
    print("sisfit: error: this job's process was killed. If memory ran out, use fewer --cores.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1], sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit(130)
