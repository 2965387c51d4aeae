"""What the whole pipeline costs, and how that grows with states and weeks.

    python benchmarks/fit_cost.py             all states for 1973, with and without the default checks
    python benchmarks/fit_cost.py --scaling   synthetic places, at ten times the states and ten times the weeks

1973 uses the two real files in data/raw/ if they are there, and 51 synthetic places if not. Nothing is downloaded.
"""

import argparse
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

    def __str__(self) -> str:
        return (
            f"{self.places} {self.data} places, {self.weeks} weeks: {self.cpu:.0f} s of CPU, {self.wall:.0f} s in all, "
            f"largest job {self.largest_job:.0f} MB, report {self.report:.1f} MB"
        )


def real_files() -> dict[str, str]:
    tycho = yaml.safe_load((ROOT / "config" / "tycho.yaml").read_text(encoding="utf-8"))
    paths = {key: ROOT / "data" / "raw" / tycho[key]["url"].split("/")[-1] for key in ("surveillance", "population")}
    return {key: str(path) for key, path in paths.items()} if all(map(Path.exists, paths.values())) else {}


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


def pipeline_cost(places: int = 51, weeks: int = 52, real: bool = True, **settings: Any) -> Cost:
    """Snakemake from ingest to report in an empty folder, with three models and all parameters free."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = "real" if real and real_files() else "synthetic"
        files = real_files() if data == "real" else synthetic_files(folder, places, weeks)
        period = {"start": FIRST_SUNDAY, "end": FIRST_SUNDAY + timedelta(days=7 * weeks - 1)}
        config = files | settings | {"analyses": [{"name": "all", "states": "all", **period}]}
        (folder / "timed.yaml").write_text(yaml.safe_dump(config))
        sisfit = [sys.executable, "-m", "sisfit"]
        subprocess.run([*sisfit, "init"], cwd=folder, check=True, capture_output=True)
        before, began = _children_seconds(), time.perf_counter()
        subprocess.run([*sisfit, "run", "--configfile", "timed.yaml"], cwd=folder, check=True, capture_output=True)
        cpu, wall = _children_seconds() - before, time.perf_counter() - began

        results = folder / "results"
        fits = pd.read_csv(results / "fits.csv")
        if len(fits) != 3 * places or set(fits.status) != {"ok"} or not (fits.growth_low < fits.growth_high).all():
            raise RuntimeError(f"not every place has three fits with intervals:\n{fits[fits.status != 'ok']}")
        jobs = pd.concat(pd.read_csv(path, sep="\t") for path in (results / "benchmarks").rglob("*.tsv"))
        report = (results / "report.html").stat().st_size / 1e6
        return Cost(data, places, weeks, cpu, wall, jobs.max_rss.max(), report)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scaling", action="store_true")
    if parser.parse_args().scaling:
        pairs = [({"places": 51}, {"places": 510}), ({"places": 17}, {"places": 17, "weeks": 520})]
        runs = [[sizes | {"real": False} for sizes in pair] for pair in pairs]
    else:
        runs = [[{"validation": False, "sensitivity": False}, {}]]
    pipeline_cost(places=1, real=False)  # so that compiling the kernels is not counted
    for first, second in runs:
        print(small := pipeline_cost(**first), flush=True)
        print(large := pipeline_cost(**second), f"({large.cpu / small.cpu:.2f} times the CPU)", flush=True)


if __name__ == "__main__":
    main()
