"""A job's time and memory, in the layout of Snakemake's benchmark files.

Snakemake would measure the process that it started, which only waits for a worker.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from sisfit.files import write_text

_COLUMNS = ["s", "h:m:s", "max_rss", "max_vms", "max_uss", "max_pss", "io_in", "io_out", "mean_load", "cpu_time"]


@contextmanager
def measured(path: Path | None) -> Iterator[None]:
    began, cpu_before = time.perf_counter(), time.process_time()
    yield
    if path is None:
        return
    import resource

    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu_before
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    row = dict.fromkeys(_COLUMNS, "NA") | {
        "s": f"{seconds:.4f}",
        "h:m:s": str(timedelta(seconds=int(seconds))),
        "max_rss": f"{megabytes:.2f}",
        "mean_load": f"{100 * cpu / seconds:.2f}",
        "cpu_time": f"{cpu:.3f}",
    }
    write_text(path, "\t".join(row) + "\n" + "\t".join(row.values()) + "\n")
