"""How often the 95% intervals hold the truth, and how wide they are: `python benchmarks/intervals.py [--series 200]`.

No constant was set on these generators or settings, though the method of R's band was chosen on other seeds of the
drifting series. Width is 1 / (1.96 x the root mean square of error / half-width), so 1 is just enough.
"""

import argparse
import math
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

import sisfit
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Scale, Trajectory, make_values
from sisfit.fitting.dynamics.runs import single_runs
from sisfit.fitting.results.net import SURE
from sisfit.fitting.results.records import Record
from sisfit.models import groups
from sisfit.settings.fit import FitSettings

AT_RISK = 0.02
SHAPE = {"c": 2, "H": 5, "M": 10}
SLOW = {"gamma": 0.14, "reported_fraction": 0.37, "observe": "incidence"}
FIRST = sisfit.simulate_counts(SHAPE | {"tau": 0.1, "I0": 1}, 1e4, model="closure").index[0].date()


class Case(NamedTuple):
    counts: list[np.ndarray]  # the truth is that of the first
    N: float
    truth: dict[str, Any]
    settings: dict[str, Any]


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def reported(rng: np.random.Generator, mean: np.ndarray, noise: str) -> np.ndarray:
    """`batches` arrive whole, `lognormal` noise is in proportion to the level, and a `lasting` one is correlated."""
    if noise == "batches":
        size = between(rng, 1, min(12, 1 + mean.mean() / 6))
        counts = np.array([rng.geometric(1 / size, rng.poisson(each / size)).sum() for each in mean], dtype=float)
    else:
        memory, spread = 0.5 * (noise == "lasting"), between(rng, 0.05, 0.35)
        swings = lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(mean.size + 50))[50:]
        counts = rng.poisson(mean * np.exp(spread * swings - spread**2 / 2)).astype(float)
    counts[1:-1][rng.random(mean.size - 2) < 0.04] = np.nan
    if noise == "backlogs":
        for week in rng.choice(mean.size - 4, max(mean.size // 40, 1), replace=False) + 1:
            counts[week + 2] = np.nansum(counts[week : week + 3])
            counts[week : week + 2] = np.nan
    return counts


def slope(level: np.ndarray, counts: np.ndarray) -> float:
    seen = np.flatnonzero(~np.isnan(counts))
    return float(np.polyfit(seen, np.log(np.maximum(level[seen], 0.5)), 1)[0])


def exponential(rng: np.random.Generator, noise: str, places: int = 1, **settings: Any) -> Case:
    weeks, level = int(rng.integers(26, 130)), between(rng, 15, 2500)
    growth = rng.uniform(-0.7, 0.7) / weeks
    mean = level * np.exp(growth * (np.arange(weeks) - weeks / 2))
    counts = [reported(rng, mean * between(rng, 0.7, 1.4), noise) for _ in range(places)]
    return Case(counts, 2000 * level, {"growth": growth, "trend": growth}, {"models": ["closure"]} | settings)


def random_shape(rng: np.random.Generator) -> dict[str, Any]:
    return {"c": rng.uniform(1.2, 6), "H": int(rng.integers(3, 10)), "M": int(rng.integers(10, 29))}


def single_run(rng: np.random.Generator, regime: str, free: bool = False, places: int = 1, **settings: Any) -> Case:
    """Runs of the simulator at a random c, H and M, with reporting noise."""
    shape, gamma = random_shape(rng), between(rng, 0.3, 0.9)
    N, I0, R0, weeks = {
        "steady": (60_000, between(rng, 400, 1200), rng.uniform(1.01, 1.06), int(rng.integers(30, 80))),
        "outbreak": (5_000, 25, rng.uniform(1.4, 1.8), 14),
        "large": (40_000, 600, rng.uniform(1.5, 2.2), 30),
    }[regime]
    truth = shape | {"tau": R0 * groups.threshold(gamma=gamma, **shape)}
    made = partial(sisfit.simulate_counts, truth | {"I0": I0}, N / AT_RISK, weeks=weeks, dispersion=0)
    given = {"gamma": gamma, "at_risk_fraction": AT_RISK}
    runs = [made(seed=int(rng.integers(2**62)), **given).to_numpy() for _ in range(places)]
    counts = [reported(rng, run, "batches") for run in runs]
    asked = {name: truth[name] for name in (truth if free else ["tau"])} | {"trend": slope(runs[0], counts[0])}
    given |= {"models": ["groups", "simulator"], "parameters": {} if free else shape, "simulator": {"precision": 0.02}}
    return Case(counts, N, asked, given | settings)


def drifting(rng: np.random.Generator, source: str, changing: bool) -> Case:
    """Two years with imports and a slow or a fast gamma. The true R of a run is that of many runs' mean."""
    given = SLOW if rng.random() < 0.5 else {"gamma": 0.7, "reported_fraction": 0.8, "observe": "prevalence"}
    gamma, weeks, shape = given["gamma"], np.arange(104), random_shape(rng)
    cases = between(rng, 30, 600)
    I0 = cases / given["reported_fraction"] / (gamma if given["observe"] == "incidence" else 1)
    model, scale = EQUATIONS["closure" if source == "closure" else "groups"], Scale(round(120 * I0), True)
    values = make_values(
        **shape, tau=1, I0=I0, imports=0.03 * gamma / 120, gamma=gamma, reported_fraction=1, at_risk_fraction=1
    )
    values = values._replace(tau=0.98 * model.threshold(values, scale))
    # In growth per week: a step, and waves of 20 to 150 weeks.
    growth = rng.normal(0, 0.006) * np.sign(weeks - rng.integers(20, 84))
    growth += sum(
        rng.normal(0, 0.008) * np.sin(2 * np.pi * weeks / between(rng, 20, 150) + rng.uniform(0, 7)) for _ in "ab"
    )
    forcing = np.exp(changing * growth / gamma)
    trajectory = mean = model.trajectory(values, scale, forcing)
    R = mean.R(values, scale)
    if source == "simulator":
        runs = single_runs(values, scale, forcing, 1 + math.ceil(20_000 / (gamma * I0)), int(rng.integers(2**62)))
        trajectory = Trajectory(runs.infected[0], runs.infections[0])
        contacts, recoveries = Trajectory(runs.infected[1:].mean(axis=0), runs.infections[1:].mean(axis=0)).events(
            values, scale
        )
        R *= np.polyval(np.polyfit(weeks, contacts / recoveries / R, 2), weeks)
    expected = np.diff(trajectory.infections) if given["observe"] == "incidence" else trajectory.infected[:-1]
    counts = reported(rng, given["reported_fraction"] * expected, rng.choice(["batches", "lognormal", "backlogs"]))
    settings = given | {"drift": True, "settled": True, "parameters": SHAPE | {"imports": values.imports}}
    return Case([counts], scale.N, {"R": R, "announced": None}, settings | {"models": ["closure", "groups"]})


KINDS: dict[str, Callable[[np.random.Generator], Case]] = {
    **{
        f"trend, {noise}": partial(exponential, noise=noise)
        for noise in ("batches", "lognormal", "backlogs", "lasting")
    },
    "trend, backlogs, robust": partial(exponential, noise="backlogs", loss="robust"),
    "trend, negative binomial": partial(exponential, noise="lognormal", loss="negative_binomial"),
    "trend, 3 places share tau": partial(exponential, noise="lognormal", places=3, shared=["tau"], parameters=SHAPE),
    **{f"{regime} run, sizes known": partial(single_run, regime=regime) for regime in ("steady", "outbreak", "large")},
    "large run, all free": partial(single_run, regime="large", free=True, models=["groups"]),
    "3 steady runs share tau": partial(single_run, regime="steady", places=3, shared=["tau"]),
    "3 large runs share all": partial(
        single_run, regime="large", free=True, places=3, shared=["tau", "c", "H", "M"], models=["groups"]
    ),
    **{
        f"drift, {source}, {'changing' if changing else 'constant'} tau": partial(
            drifting, source=source, changing=changing
        )
        for source in ("closure", "groups", "simulator")
        for changing in (True, False)
    },
}


def misses(record: Record, truth: dict[str, Any]) -> dict[tuple[str, str], tuple[float, float]]:
    """For each model and quantity: whether the interval holds the truth, and the squared error in half-widths."""
    found = {}
    for model, fit in record.models.items():
        if fit.status != "ok":
            raise RuntimeError(f"{model}: {fit.notes[0]}")
        for name, true in truth.items():
            if name == "announced":
                found[model, name] = fit.tau_changed >= SURE, math.nan
                continue
            if name == "R":
                value, low, high = np.array([fit.transmission.R, fit.transmission.R_low, fit.transmission.R_high])
            else:
                value, low, high = record.trend if name == "trend" else fit.estimates[name]
            error = np.mean(((value - true) / np.maximum((high - low) / 2, 1e-12)) ** 2)
            found["counts" if name == "trend" else model, name] = np.mean((low <= true) & (true <= high)), error
    return found


def trial(kind: str, seed: int, index: int) -> dict[tuple[str, str], tuple[float, float]]:
    case = KINDS[kind](np.random.default_rng([seed, list(KINDS).index(kind), index]))
    settings = FitSettings(**case.settings | {"at_risk_fraction": AT_RISK}, validation=False, sensitivity=False)
    places = [Place(Series(f"synthetic {n}", FIRST, counts, case.N / AT_RISK)) for n, counts in enumerate(case.counts)]
    return misses(analyse(places, settings, seed=index)[0], case.truth)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="run the kinds whose name holds this text")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in (name for name in KINDS if arguments.only in name):
            trials = list(pool.map(partial(trial, name, arguments.seed), range(arguments.series), chunksize=5))
            for model, quantity in trials[0]:
                share, squares = np.mean([each[model, quantity] for each in trials], axis=0)
                width = "" if math.isnan(squares) else f"width {1 / (1.96 * math.sqrt(max(squares, 1e-12))):.2f}"
                print(f"{name:34} {model:10} {quantity:10} {share:6.1%}  {width}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
