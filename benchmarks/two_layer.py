"""The two-layer kernel's speed beside an earlier release's, in CPU time per change of state, with the means checked."""

import importlib
import inspect
import io
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

ROOT, RELEASE = Path(__file__).parents[1], "ce89d15"
TURNS = 21
EPIDEMIC = {"times": [0, 15], "tau": 0.18, "gamma": 1, "c": 2}


def as_in_a_fit(N: int, I0: float, weeks: int, replicates: int, replicates_per_network: int) -> dict[str, Any]:
    """The simulator's fit of config/cdc.yaml makes calls of these sizes."""
    times = np.arange(weeks + 1.0)
    weekly = {"times": times, "tau": 0.0139 * (1 + 0.05 * np.sin(times / 8)), "gamma": 0.14, "c": 2, "imports": 1e-5}
    runs = {"replicates": replicates, "replicates_per_network": replicates_per_network, "with_control_variate": True}
    return weekly | runs | {"N": N, "I0": I0, "settled": True}


WORKLOADS = {
    "N = 500, c = 2": EPIDEMIC | {"N": 500, "I0": 50, "replicates": 400},
    "N = 500, c = 10": EPIDEMIC | {"N": 500, "I0": 50, "replicates": 400, "c": 10},
    "N = 100,000, c = 2": EPIDEMIC | {"N": 100_000, "I0": 10_000, "replicates": 3},
    "N = 100,000, c = 10": EPIDEMIC | {"N": 100_000, "I0": 10_000, "replicates": 3, "c": 10},
    "a state's five years": as_in_a_fit(250_000, 3200, 261, 4, 5),
    "a state's forecast": as_in_a_fit(250_000, 3800, 12, 25, 70),
    "a large state's forecast": as_in_a_fit(2_000_000, 25_000, 12, 4, 70),
    "a small state's year": as_in_a_fit(30_000, 160, 52, 300, 46),
    "a few cases": as_in_a_fit(3000, 3, 52, 5000, 50),
}


def simulator_in(root: object) -> Callable[..., Any]:
    """Compiled. Both take turns in one process, since a machine's speed drifts by more than they differ."""
    for name in [name for name in sys.modules if name.split(".")[0] == "sisfit"]:
        del sys.modules[name]
    sys.path.insert(0, f"{root}/pipeline")
    simulate = importlib.import_module("sisfit.simulation.two_layer").simulate
    (flag,) = (name for name in inspect.signature(simulate).parameters if name.startswith("with_"))

    def run(with_control_variate: bool = False, **settings: Any) -> Any:
        return simulate(**settings, **{flag: with_control_variate}, H=5, M=10)

    for settings in WORKLOADS.values():
        run(**settings | {"replicates": 1}, seed=0)
    return run


def measured(simulate: Callable[..., Any], settings: dict[str, Any], seed: int) -> tuple[float, float]:
    """Millions of changes a second, and the mean number infected at the end."""
    began = time.process_time()
    runs = simulate(**settings, seed=seed)
    return runs.changes / (time.process_time() - began) / 1e6, runs.infected[:, -1].mean()


def main() -> int:
    archive = subprocess.run(["git", "archive", RELEASE, "pipeline"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a git clone with commit {RELEASE} in its history. Try `git fetch --unshallow`.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        released = simulator_in(folder)
    current, missed = simulator_in(ROOT), False
    for name, settings in WORKLOADS.items():
        turns = [[measured(each, settings, seed) for each in (released, current)] for seed in range(TURNS)]
        (before, after), means = np.transpose(turns)
        low, ratio, high = np.quantile(after / before, [0.25, 0.5, 0.75])
        errors = np.diff(means.mean(axis=1)).item() / np.sqrt(means.var(axis=1, ddof=1).sum() / TURNS)
        wanted = 1.0 if "settled" in settings else 1.3  # a fit's calls need only be no slower
        met = ratio >= wanted and abs(errors) < 4
        missed |= not met
        print(
            f"{'ok    ' if met else 'MISSED'} {name}: {np.median(after):.0f} M/s, {ratio:.2f} x {RELEASE}",
            f"(quartiles {low:.2f} to {high:.2f}, wanted {wanted}); means differ by {errors:+.1f} standard errors",
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
