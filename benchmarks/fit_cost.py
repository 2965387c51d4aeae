"""What the whole pipeline costs, and how that grows with places and weeks.

    python benchmarks/fit_cost.py              all states for 1973, with and without the default checks
    python benchmarks/fit_cost.py --scaling    synthetic places, at ten times the states and ten times the weeks
    python benchmarks/fit_cost.py --counties   300 and 3,000 synthetic places, with `closure` alone and no checks

1973 uses the two real files in data/raw/ or ../shared/data/, or else 51 synthetic places. Nothing is downloaded.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from sisfit.files import write_csv
from sisfit.surveillance.places import STATES

ROOT = Path(__file__).parents[1]
FIRST_SUNDAY = date(1972, 12, 31)


class Cost(NamedTuple):
    data: str
    places: int
    weeks: int
    cpu: float
    wall: float
    largest_job: float
    report: float
    fits: pd.DataFrame  # by state and model
    stages: "pd.Series[float]"  # the CPU seconds of each rule's jobs

    def profile(self) -> str:
        parts = {**self.stages[self.stages >= 0.05].sort_values(ascending=False)}
        parts["Snakemake, shells and imports"] = self.cpu - self.stages.sum()
        return ", ".join(f"{name} {seconds:.1f}" for name, seconds in parts.items())

    def __str__(self) -> str:
        return (
            f"{self.places} {self.data} places, {self.weeks} weeks: {self.cpu:.0f} s of CPU, {self.wall:.0f} s in all, "
            f"largest job {self.largest_job:.0f} MB, report {self.report:.1f} MB"
        )


def real_files() -> dict[str, str]:
    tycho = yaml.safe_load((ROOT / "config" / "tycho.yaml").read_text(encoding="utf-8"))
    folders = [ROOT / "data" / "raw", *(ROOT.parent / "shared" / "data").glob("*")]
    names = {key: tycho[key]["url"].split("/")[-1] for key in ("surveillance", "population")}
    paths = {key: str(folder / name) for key, name in names.items() for folder in folders if (folder / name).exists()}
    return paths if len(paths) == len(names) else {}


def synthetic_files(folder: Path, places: int, weeks: int) -> dict[str, str]:
    """Steady counts, at the levels and with the noise of real states."""
    rng, levels = np.random.default_rng(1), np.resize(np.geomspace(20, 1500, 17), places)
    names = [f"Synthetic {number}" for number in range(places)]
    cases = [
        (name, FIRST_SUNDAY + timedelta(weeks=week), count)
        for name, level in zip(names, levels, strict=True)
        for week, count in enumerate(rng.negative_binomial(level / 19, 1 / 20, weeks))
    ]
    years = range(1973, 1974 + weeks // 52)
    people = [(name, year, round(15_000 * level)) for name, level in zip(names, levels, strict=True) for year in years]
    write_csv(folder / "cases.csv", ["state", "week_start", "cases"], cases)
    write_csv(folder / "people.csv", ["state", "year", "population"], people)
    return {"surveillance": "cases.csv", "population": "people.csv"}


def pipeline_cost(places: int = 51, weeks: int = 52, real: bool = True, source: Path = ROOT, **settings: Any) -> Cost:
    """Snakemake from ingest to report in an empty folder, by default with three models and all parameters free."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = "real" if real and real_files() else "synthetic"
        files = real_files() if data == "real" else synthetic_files(folder, places, weeks)
        states = sorted(STATES.values())[:places] if data == "real" and places < 51 else "all"
        period = {"start": FIRST_SUNDAY, "end": FIRST_SUNDAY + timedelta(days=7 * weeks - 1)}
        config = files | settings | {"analyses": [{"name": "all", "states": states, **period}]}
        (folder / "timed.yaml").write_text(yaml.safe_dump(config))
        _sisfit(source, folder, "init")
        before, began = _children_seconds(), time.perf_counter()
        _sisfit(source, folder, "run", "--configfile", "timed.yaml")
        cpu, wall = _children_seconds() - before, time.perf_counter() - began

        results = folder / "results"
        fits = pd.read_csv(results / "fits.csv", index_col=["state", "model"])
        complete = len(fits) == places * len(settings.get("models", range(3))) and set(fits.status) == {"ok"}
        if not (complete and (fits.growth_low < fits.growth_high).all()):
            raise RuntimeError(f"not every place has its fits with intervals:\n{fits[fits.status != 'ok']}")
        jobs = pd.concat(
            pd.read_csv(path, sep="\t").assign(stage=path.relative_to(results).parts[1].removesuffix(".tsv"))
            for path in (results / "benchmarks").rglob("*.tsv")
        )
        report = (results / "report.html").stat().st_size / 1e6
        stages = jobs.groupby("stage").cpu_time.sum()
        return Cost(data, places, weeks, cpu, wall, jobs.max_rss.max(), report, fits, stages)


def warm_up(source: Path = ROOT) -> None:
    """So that compiling the kernels and the modules is not counted."""
    pipeline_cost(places=1, real=False, source=source)


def _sisfit(source: Path, folder: Path, *words: str) -> None:
    environment = os.environ | {"PYTHONPATH": str(source / "pipeline"), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", "sisfit", *words]
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if ran.returncode:
        raise RuntimeError(ran.stderr[-3000:])


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scaling", action="store_true")
    parser.add_argument("--counties", action="store_true")
    chosen = parser.parse_args()
    unchecked = {"validation": False, "sensitivity": False}
    runs: list[list[dict[str, Any]]] = [[unchecked, {}]]
    if chosen.scaling:
        pairs = [({"places": 51}, {"places": 510}), ({"places": 17}, {"places": 17, "weeks": 520})]
        runs = [[sizes | {"real": False} for sizes in pair] for pair in pairs]
    elif chosen.counties:
        closure_alone = {"real": False, "models": ["closure"]} | unchecked
        runs = [[closure_alone | {"places": places} for places in (300, 3000)]]
    warm_up()
    for first, second in runs:
        print(small := pipeline_cost(**first), f"\n  {small.profile()}", flush=True)
        large = pipeline_cost(**second)
        print(large, f"({large.cpu / small.cpu:.2f} times the CPU)\n  {large.profile()}", flush=True)


if __name__ == "__main__":
    main()
