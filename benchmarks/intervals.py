"""How often the 95% intervals hold the truth, on synthetic series: `python benchmarks/intervals.py [--series 200]`."""

import argparse
import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from sisfit.fitting.fitted import Failure, fit_models
from sisfit.fitting.problem import Series

from sisfit.models import groups
from sisfit.settings.fit import FitSettings
from sisfit.simulation.two_layer import simulate

AT_RISK = FitSettings().at_risk_fraction
Case = tuple[Series, dict[str, float], dict[str, Any]]  # the series, the truth and the settings


def trend(rng: np.random.Generator, noise: str, **settings: Any) -> Case:
    """A year of exponential growth, at the levels and with the noise of real states in 1973."""
    level, growth = math.exp(rng.uniform(math.log(30), math.log(1500))), rng.uniform(-0.015, 0.015)
    mean = level * np.exp(growth * (np.arange(52) - 25.5))
    dispersion = math.exp(rng.uniform(math.log(5), math.log(80)))
    if noise == "correlated":
        swings = lfilter([math.sqrt(1 - 0.6**2)], [1, -0.6], rng.standard_normal(152))[100:]
        spread = min(math.sqrt(dispersion / level), 0.5)
        mean, dispersion = mean * np.exp(spread * swings - spread**2 / 2), 2
    counts = rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion).astype(float)
    if noise == "backlogs":
        for week in rng.choice(50, 2, replace=False):
            counts[week + 2] += np.nansum(counts[week : week + 2])
            counts[week : week + 2] = np.nan
    return Series("synthetic", counts, 100 * level / AT_RISK), {"growth": growth}, settings


def single_run(rng: np.random.Generator, regime: str, free: bool, models: list[str]) -> Case:
    """One run of the simulator, counted without error, at a random c, H and M."""
    shape = {"c": rng.uniform(1, 4), "H": int(rng.integers(2, 9)), "M": int(rng.integers(8, 25))}
    N, I0, R0, weeks = {
        "steady": (75_000, 500, rng.uniform(1.0, 1.05), 52),
        "outbreak": (2_400, 12, rng.uniform(1.3, 1.6), 10),
        "large": (24_000, 240, rng.uniform(1.4, 2.0), 26),
        "huge": (240_000, 2_400, rng.uniform(1.4, 2.0), 26),
    }[regime]
    truth = shape | {"tau": R0 * groups.threshold(gamma=1, **shape)}
    counts = simulate(range(weeks), N=N, I0=I0, gamma=1, **truth, replicates=1, seed=int(rng.integers(2**62))).infected
    settings = {"models": models, "parameters": {} if free else shape, "simulator": {"precision": 0.02}}
    asked = {name: truth[name] for name in (truth if free else ["tau"])}
    return Series("synthetic", counts[0].astype(float), N / AT_RISK), asked, settings


class Kind(NamedTuple):
    make: Callable[[np.random.Generator], Case]
    least: float | None  # the coverage that is promised; None where it is only measured
    most: float = 1.0


BOTH = ["groups", "simulator"]
KINDS = {
    "trend, independent noise": Kind(partial(trend, noise="plain", models=["closure"]), 0.9, 0.99),
    "trend, backlogs": Kind(partial(trend, noise="backlogs", models=["closure"]), 0.9, 0.99),
    "trend, backlogs, robust": Kind(partial(trend, noise="backlogs", models=["closure"], loss="robust"), 0.9, 0.99),
    "trend, negative binomial": Kind(
        partial(trend, noise="plain", models=["closure"], loss="negative_binomial"), 0.9, 0.99
    ),
    "trend, correlated noise": Kind(partial(trend, noise="correlated", models=["closure"]), None),
    "trend, other models": Kind(partial(trend, noise="plain", models=BOTH, simulator={"precision": 0.03}), 0.9, 0.99),
    **{
        f"{regime} run, sizes known": Kind(partial(single_run, regime=regime, free=False, models=BOTH), 0.9)
        for regime in ("steady", "outbreak", "large")
    },
    **{
        f"{regime} run, all free": Kind(partial(single_run, regime=regime, free=True, models=models), 0.9)
        for regime, models in (("large", BOTH), ("huge", ["groups"]))
    },
}


def trial(kind: str, seed: int, index: int) -> dict[tuple[str, str], bool]:
    series, truth, settings = KINDS[kind].make(np.random.default_rng([seed, index]))
    held = {}
    for model, fitted in fit_models([series], FitSettings(**settings), seed=index, threads=1).items():
        if isinstance(fitted, Failure):
            raise RuntimeError(f"{kind}, series {index}, {model}: {fitted.reason}")
        intervals = fitted.intervals(0)
        held |= {(model, name): intervals[name][0] <= value <= intervals[name][1] for name, value in truth.items()}
    return held


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="run the kinds whose name holds this text")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    missed = False
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name, kind in KINDS.items():
            if arguments.only not in name:
                continue
            trials = list(pool.map(partial(trial, name, arguments.seed), range(arguments.series)))
            for model, quantity in trials[0]:
                share = np.mean([held[model, quantity] for held in trials])
                met = kind.least is None or kind.least <= share <= kind.most
                missed |= not met
                print(f"{name:28} {model:10} {quantity:7} {share:6.1%}{'' if met else '  MISSED'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
