"""The speed targets, as ratios to EoN measured in the same run, with every result checked. Run it on an idle machine.

The workload is SIS on the two-layer hypergraph: H = 5, M = 10, tau = 0.18, gamma = 1, 10% infected, t from 0 to 15.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from typing import Any, NamedTuple

import EoN
import networkx as nx
import numpy as np

import sisfit

TAU, END = 0.18, 15
# N: replicates of EoN, replicates of sisfit, and the ratio wanted of the two-layer simulator.
SIZES = {500: (60, 20_000, 200), 100_000: (1, 100, 600)}
missed = []


class Timing(NamedTuple):
    changes: float
    cpu: float
    wall: float
    mean: float  # of I at the end
    deviation: float  # of single runs
    replicates: int

    @property
    def rate(self) -> float:
        return self.changes / self.cpu / 1e6


def report(what: str, met: bool) -> None:
    print(f"{'ok    ' if met else 'MISSED'} {what}", flush=True)
    if not met:
        missed.append(what)


def groups_of(N: int) -> list[list[int]]:
    return np.arange(N).reshape(-1, 5).tolist() + np.random.default_rng(1).permutation(N).reshape(-1, 10).tolist()


def time_eon(N: int, replicates: int) -> Timing:
    """fast_SIS on the clique expansion, which is the same process when nothing saturates."""
    graph, rng = nx.empty_graph(N), np.random.default_rng(1)
    for group in groups_of(N):
        for pair in combinations(group, 2):
            graph.add_edge(*pair, weight=graph.get_edge_data(*pair, {"weight": 0})["weight"] + 1)
    began = time.process_time()
    runs = [
        EoN.fast_SIS(graph, TAU, 1, rho=0.1, tmax=END, transmission_weight="weight", rng=rng)[2]
        for _ in range(replicates)
    ]
    cpu = time.process_time() - began
    return Timing(sum(len(run) - 1 for run in runs), cpu, cpu, np.mean([run[-1] for run in runs]), 0, replicates)


def time_sisfit(network: Any, N: int, replicates: int, c: float = 10, threads: int = 1) -> Timing:
    """Through the public interface. The time includes drawing or laying out the network, but not compiling."""
    dynamics = {"kind": "sis", "tau": TAU, "gamma": 1, "c": c}
    sisfit.solve("simulator", network, dynamics, infected=N / 10, times=[0, 0.5], replicates=1)
    cpu, wall = time.process_time(), time.perf_counter()
    found = sisfit.solve(
        "simulator", network, dynamics, infected=N / 10, times=[0, END], replicates=replicates, threads=threads
    )
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    deviation = found.standard_error[-1] * replicates**0.5 if replicates > 1 else 0
    return Timing(found.details["changes"], cpu, wall, found.infected[-1], deviation, replicates)


def two_layer(N: int) -> dict[str, Any]:
    return {"kind": "two_layer", "N": N, "H": 5, "M": 10}


def agree(one: Timing, other: Timing, N: int) -> bool:
    """Within 4 standard errors, and 0.1 sqrt(N) for the difference between one network and the average of many."""
    error = max(one.deviation, other.deviation) * (1 / one.replicates + 1 / other.replicates) ** 0.5
    return abs(one.mean - other.mean) < 4 * error + 0.1 * N**0.5


def ten_million() -> tuple[Timing, float]:
    timing = time_sisfit(two_layer(10_000_000), 10_000_000, replicates=1)
    return timing, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> int:
    # First, as a child's peak memory counts what its parent held when it was started.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        huge, megabytes = pool.submit(ten_million).result()

    for N, (their_runs, our_runs, wanted) in SIZES.items():
        eon, any_network = time_eon(N, their_runs), sisfit.network(groups_of(N))
        print(f"       N = {N:,}: EoN makes {eon.rate:.3f} M changes/s, {eon.cpu / their_runs:.2f} s a run")
        fast, general = time_sisfit(two_layer(N), N, our_runs), time_sisfit(any_network, N, our_runs)
        fast_c2, general_c2 = (time_sisfit(network, N, our_runs, c=2) for network in (two_layer(N), any_network))
        for name, ours, check, least in [
            ("two-layer", fast, eon, wanted),
            ("any hypergraph", general, eon, wanted / 2),
            ("two-layer, c = 2", fast_c2, general_c2, wanted),
            ("any hypergraph, c = 2", general_c2, fast_c2, wanted / 2),
        ]:
            ratio = ours.rate / eon.rate
            words = (
                f"{ours.rate:.1f} M/s, {ratio:.0f} x EoN (wanted {least:.0f}); I = {ours.mean:.1f} / {check.mean:.1f}"
            )
            report(f"N = {N:,}, {name}: {words}", ratio >= least and agree(ours, check, N))
        for name, network in [("two-layer", two_layer(N)), ("any hypergraph", any_network)]:
            # Elapsed time on a virtual machine is noisy, so one and two threads take turns and the median counts.
            pairs = [[time_sisfit(network, N, our_runs, threads=threads) for threads in (1, 2)] for _ in range(5)]
            same = len({(each.changes, each.mean) for pair in pairs for each in pair}) == 1
            slowest, _, speedup, _, fastest = sorted(one.wall / two.wall for one, two in pairs)
            words = f"{speedup:.2f} x ({slowest:.2f} to {fastest:.2f}), identical: {same}"
            report(f"N = {N:,}, {name}, two threads: {words}", speedup >= 1.7 and same)

    consistent = abs(huge.mean / 100 / fast.mean - 1) < 0.005
    report(
        f"N = 10 million: {megabytes:.0f} MB, {huge.rate:.1f} M/s, I = {huge.mean:.0f}", megabytes < 1000 and consistent
    )
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
