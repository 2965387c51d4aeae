"""Sharing replicates among threads. Kernels release the GIL, and each replicate has its own random stream."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise


def in_slices(work: Callable[[int, int], object], count: int, threads: int) -> None:
    """Call `work(start, stop)` on slices that cover range(count), on up to `threads` threads."""
    slices = min(threads, count)
    if slices <= 1:
        work(0, count)
        return
    edges = [count * index // slices for index in range(slices + 1)]
    with ThreadPoolExecutor(slices) as pool:
        for job in [pool.submit(work, start, stop) for start, stop in pairwise(edges)]:
            job.result()
