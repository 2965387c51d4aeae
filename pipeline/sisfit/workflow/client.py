"""A rule's `sisfit`: `python -I -S client.py ADDRESS WORDS...` has a worker of the pool run the command.

Where no worker takes the job, it runs the command itself. It starts once for each job, and importing `socket` and `os`
would double its cost, so it uses the built-in modules behind them.
"""

import _socket
import marshal
import posix
import sys


def main(address: str, words: list[str]) -> int:
    worker = _socket.socket(_socket.AF_UNIX)
    outputs = b"".join(descriptor.to_bytes(4, sys.byteorder) for descriptor in (1, 2))
    try:
        worker.connect(address)
        worker.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, outputs)])
        worker.sendall(marshal.dumps((posix.getcwd(), words)))
        taken = worker.recv(1)
    except OSError:
        taken = b""
    if not taken:
        posix.execv(sys.executable, [sys.executable, "-P", "-m", "sisfit", *words])
    if status := worker.recv(1):
        return status[0]
    print("sisfit: error: this job's process was killed. If memory ran out, use fewer --cores.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1], sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit(130)
