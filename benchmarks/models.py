"""The sizes that the deterministic models reach: CPU time and peak memory, with each answer checked.

Run `python benchmarks/models.py`, or name some cases. Each runs in a process of its own, on one core.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from sisfit.studies import solve

SIS, SIR = {"kind": "sis", "tau": 0.5, "gamma": 1}, {"kind": "sir", "tau": 1, "gamma": 0.5}
TIMES = {"end": 5, "step": 0.1}
TREE = {"kind": "random_tree", "N": 10_000, "seed": 1}
HUBS = {"highest_degree": 100}

# The method, the network, the dynamics and who starts infected.
CASES = {
    "master-sis-20": ("master", {"kind": "erdos_renyi", "N": 20, "edges": 50, "seed": 1}, SIS, [1]),
    "master-sir-12": ("master", {"kind": "erdos_renyi", "N": 12, "edges": 26, "seed": 1}, SIR, [1]),
    "master-cycle-20": ("master", {"kind": "cycle", "N": 20}, SIS, 2),
    "master-complete-5000": ("master", {"kind": "complete", "N": 5000}, SIS | {"tau": 0.0006}, 50),
    "nimfa-100000": ("nimfa", {"kind": "erdos_renyi", "N": 100_000, "edges": 500_000, "seed": 1}, SIS, 1000),
    "nimfa-hubs-100000": ("nimfa", {"kind": "barabasi_albert", "N": 100_000, "m": 3, "seed": 1}, SIS, 1000),
    "nimfa-path-100000": ("nimfa", {"kind": "path", "N": 100_000}, SIS | {"tau": 2.2}, 1000),
    "sir_pairs-tree-10000": ("sir_pairs", TREE, SIR, HUBS),
    "sir_blocks-tree-10000": ("sir_blocks", TREE, SIR, HUBS),
    "sir_blocks-complete-10": ("sir_blocks", {"kind": "complete", "N": 10}, SIR, [1]),
}


def measure(name: str) -> tuple[str, bool]:
    """A row of the table, and whether the answer agrees with the simulator. NIMFA need only bound it from above."""
    method, network, dynamics, infected = CASES[name]
    began = time.process_time()
    answer = solve(method, network, dynamics, infected=infected, times=TIMES)
    seconds, megabytes = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    replicates = 20_000 if answer.N <= 20 else 200 if answer.N == 10_000 else 20
    sample = solve("simulator", network, dynamics, infected=infected, times=TIMES, replicates=replicates)
    excess, margin = answer.infected - sample.infected, 5 * sample.standard_error + 1e-6
    agrees = bool(np.all((np.abs(excess) if answer.exact else -excess) <= margin))
    equations = f"{answer.details['equations']:,.0f}" if "equations" in answer.details else ""
    return f"| {name} | {equations} | {seconds:.1f} | {megabytes:,.0f} | {'yes' if agrees else 'NO'} |", agrees


def main(names: list[str]) -> int:
    if unknown := set(names) - set(CASES):
        sys.exit(f"Unknown cases: {', '.join(sorted(unknown))}. Choose from: {', '.join(CASES)}.")
    print("| Case | Equations | CPU seconds | Peak MB | Checked |\n|---|---|---|---|---|")
    failures = 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for row, agrees in pool.map(measure, names or CASES):
            print(row, flush=True)
            failures += not agrees
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
