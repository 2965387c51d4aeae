"""Sharing replicates among threads. Kernels release the GIL, and each replicate has its own random stream."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise

# More slices than threads, so that a thread on a busier core simply takes fewer.
_SLICES_PER_THREAD = 4


def in_slices(work: Callable[[int, int], object], count: int, threads: int) -> None:
    """Call `work(start, stop)` on slices that cover range(count), on up to `threads` threads. Calls must not nest."""
    if min(threads, count) <= 1:
        work(0, count)
        return
    slices = min(threads * _SLICES_PER_THREAD, count)
    edges = [count * index // slices for index in range(slices + 1)]
    jobs = [_pool(threads, os.getpid()).submit(work, start, stop) for start, stop in pairwise(edges)]
    wait(jobs)
    for job in jobs:
        job.result()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Threads are kept, as new ones can share a core for as long as a batch lasts. A forked process needs its own."""
    return ThreadPoolExecutor(threads)
