"""Does a snapshot determine c, and do the intervals cover? `python benchmarks/evidence.py [RUNS] [CASE ...]`

Each run is one year of the simulator in 70,000 people, at a random c (1 to 4), H (3 to 7) and M (7 to 16), with a tau
that keeps 10% to 30% infected. Counts have a variance of 5 times their mean. The snapshots are of that same run.
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd

import sisfit
from sisfit.models.settled import settled
from sisfit.simulation.two_layer import simulate

PEOPLE, N, WEEK, GROUPS = 10_000_000, 70_000, 30, 2000
SUNDAYS = pd.date_range("2016-01-03", periods=52, freq="7D")
QUICK = {"settled": True, "validation": False, "sensitivity": False}
CASES: dict[str, dict[str, Any]] = {
    "workplaces": {"models": ["groups", "simulator"]},
    "drift": {"models": ["groups"], "drift": True},
    "no sizes": {"models": ["groups"]},
    "share reported": {"models": ["groups"], "parameters": {"reported_fraction": {"min": 0.1, "max": 1}}},
}


def one_year(seed: int) -> tuple[dict[str, float], Any, dict[str, pd.DataFrame]]:
    rng = np.random.default_rng(seed)
    c, H, M, share = 4 ** rng.random(), int(rng.integers(3, 8)), int(rng.integers(7, 17)), rng.uniform(0.1, 0.3)
    state = settled(share, gamma=1, c=c, H=H, M=M)
    contacts = sum(
        (np.arange(each.size)[::-1] * each) @ np.minimum(np.arange(each.size), c) / (each.size - 1)
        for each in (state[: H + 1], state[H + 1 :])
    )
    truth = {"tau": share / contacts, "c": c, "H": H, "M": M}
    start = N * share * rng.uniform(0.7, 1.3)
    run = simulate(
        np.arange(52.0), N=N, I0=start, gamma=1, **truth, settled=True, replicates=1, seed=seed, snapshot_times=[WEEK]
    )
    tables = {}
    for layer, tally in (("workplace", run.workplaces[0, 0]), ("household", run.households[0, 0])):
        groups = rng.multivariate_hypergeometric(tally, GROUPS)
        tables[layer] = pd.DataFrame({"size": tally.size - 1, "infected": range(tally.size), "groups": groups})
    return truth | {"infected": run.infected[0].mean()}, run.infected[0], tables


def rows(case: str, seed: int) -> list[dict[str, Any]]:
    truth, infected, tables = one_year(seed)
    truth["reported_fraction"] = 0.4 if case == "share reported" else 1
    counts = np.random.default_rng([seed, 1]).negative_binomial(truth["reported_fraction"] * infected / 4, 1 / 5)
    if case == "no sizes":
        tables = {layer: table.drop(columns="size") for layer, table in tables.items()}
    else:
        del tables["household"]
    day = SUNDAYS[WEEK].date()
    evidence = [{"kind": "snapshot", "layer": layer, "date": day, "table": table} for layer, table in tables.items()]
    began = time.process_time()
    result = sisfit.fit(pd.Series(counts, SUNDAYS), PEOPLE, evidence=evidence, **QUICK, **CASES[case])
    shared = {"seconds": time.process_time() - began, "alarm": "sources disagree" in " ".join(result.findings)}
    found = []
    for model, fit in result.table.iterrows():
        burden = result.transmission[result.transmission.model == model].mean(numeric_only=True)
        for name, value in truth.items():
            low, high = ((burden if name == "infected" else fit)[f"{name}_{end}"] for end in ("low", "high"))
            if pd.notna(low):
                row = {"case": case, "model": model, "value": name, "covered": low <= value <= high}
                found.append(row | {"half_width": (high - low) / 2 / value} | shared)
    return found


def main(runs: int, cases: list[str]) -> None:
    for case in cases or CASES:
        table = pd.DataFrame([row for seed in range(1, runs + 1) for row in rows(case, seed)])
        summary = table.groupby(["case", "model", "value"], sort=False).agg(
            covered=("covered", "mean"),
            median_half_width=("half_width", "median"),
            within_20_percent=("half_width", lambda widths: (widths <= 0.2).mean()),
            false_alarms=("alarm", "mean"),
            cpu_seconds=("seconds", "median"),
        )
        print(summary.round(3).to_string(), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:])
