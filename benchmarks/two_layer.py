"""What imports and a varying tau cost the two-layer kernel, per change of state, beside the last release's kernel."""

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from fit_cost import ROOT
from speed import missed, report
from whole_job import RELEASE

WEEKS, TURNS, MOST = np.arange(16.0), 15, 1.1
# N, I0, tau and replicates: two epidemics, then a large and a small state near the threshold.
WORKLOADS = [(500, 50, 0.18, 300), (100_000, 10_000, 0.18, 2), (75_000, 500, 0.1, 100), (3276, 3, 0.1, 10_000)]


def simulator_in(root: object) -> Callable[..., Any]:
    """Compiled. Both take turns in one process, since a machine's speed drifts by more than they differ."""
    for name in [name for name in sys.modules if name.split(".")[0] == "sisfit"]:
        del sys.modules[name]
    sys.path.insert(0, f"{root}/pipeline")
    simulate = importlib.import_module("sisfit.simulation.two_layer").simulate
    simulate([1], N=50, I0=5, tau=0.1, gamma=1, c=2, H=5, M=10, replicates=1, seed=1)
    return simulate


def cost(simulate: Callable[..., Any], **settings: Any) -> float:
    began = time.process_time()
    changes = simulate(WEEKS, gamma=1, c=2, H=5, M=10, seed=1, replicates_per_network=50, **settings).changes
    return (time.process_time() - began) / changes


def main() -> int:
    archive = subprocess.run(["git", "archive", RELEASE, "pipeline"], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        released = simulator_in(folder)
    current = simulator_in(ROOT)
    for N, I0, tau, replicates in WORKLOADS:
        plain = {"N": N, "I0": I0, "tau": tau, "replicates": replicates}
        forced = plain | {"tau": tau * (1 + 0.05 * np.sin(WEEKS)), "imports": 0.05 * I0 / N}
        ratio = np.median([cost(current, **forced) / cost(released, **plain) for _ in range(TURNS)])
        report(f"N = {N:,}, I0 = {I0:,}: {ratio:.2f} of the release's cost (wanted {MOST} or less)", ratio <= MOST)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
