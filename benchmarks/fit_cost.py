"""What the whole pipeline costs, and how that grows with places and weeks.

    python benchmarks/fit_cost.py              all states for 1973, with and without the default checks
    python benchmarks/fit_cost.py --scaling    synthetic places, at ten times the states and ten times the weeks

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
RAW_FOLDERS = [ROOT / "data" / "raw", *(ROOT.parent / "shared" / "data").glob("*")]
FIRST_SUNDAY = date(1972, 12, 31)


class Cost(NamedTuple):
    data: str
    places: int
    cpu: float
    wall: float
    largest_process: float  # MB, of Snakemake and the workers
    report: float
    fits: pd.DataFrame  # by analysis, state and model
    validation: pd.DataFrame
    stages: "pd.Series[float]"  # the CPU seconds of each rule's jobs

    def profile(self) -> str:
        parts = {**self.stages[self.stages >= 0.05].sort_values(ascending=False)}
        parts["Snakemake, shells and imports"] = self.cpu - self.stages.sum()
        return ", ".join(f"{name} {seconds:.1f}" for name, seconds in parts.items())

    def __str__(self) -> str:
        return (
            f"{self.places} {self.data} places, {self.fits.weeks.max():.0f} weeks: {self.cpu:.0f} s of CPU, "
            f"{self.wall:.0f} s in all, largest process {self.largest_process:.0f} MB, report {self.report:.1f} MB"
        )


def real_files() -> dict[str, str]:
    tycho = yaml.safe_load((ROOT / "config" / "tycho.yaml").read_text(encoding="utf-8"))
    names = {key: tycho[key]["url"].split("/")[-1] for key in ("surveillance", "population")}
    paths = {key: str(each / name) for key, name in names.items() for each in RAW_FOLDERS if (each / name).exists()}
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
        cost = config_cost(config, data, source, folder)
    fits = cost.fits
    complete = len(fits) == places * len(settings.get("models", range(3))) and set(fits.status) == {"ok"}
    if not (complete and (fits.growth_low < fits.growth_high).all()):
        raise RuntimeError(f"not every place has its fits with intervals:\n{fits[fits.status != 'ok']}")
    return cost


def config_cost(config: dict[str, Any], data: str, source: Path, folder: Path) -> Cost:
    """A whole run of a config by the code in `source`, in a new project in `folder`."""
    (folder / "timed.yaml").write_text(yaml.safe_dump(config | {"results": "results"}))
    _sisfit(source, folder, "init")
    began = time.perf_counter()
    usage = _sisfit(source, folder, "run", "--configfile", "timed.yaml")
    wall, results = time.perf_counter() - began, folder / "results"
    fits = pd.read_csv(results / "fits.csv", index_col=["analysis", "state", "model"])
    jobs = pd.concat(
        pd.read_csv(path, sep="\t").assign(stage=path.relative_to(results).parts[1].removesuffix(".tsv"))
        for path in (results / "benchmarks").rglob("*.tsv")
    )
    return Cost(
        data=data,
        places=len(fits.index.unique("state")),
        cpu=usage.ru_utime + usage.ru_stime,
        wall=wall,
        largest_process=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        report=(results / "report.html").stat().st_size / 1e6,
        fits=fits,
        validation=pd.read_csv(results / "validation.csv"),
        stages=jobs.groupby(jobs.stage.str.removesuffix("_batch")).cpu_time.sum(),
    )


def warm_up(source: Path = ROOT) -> None:
    """So that compiling the kernels and the modules is not counted."""
    pipeline_cost(places=1, real=False, source=source)
    varying = {"drift": True, "seasons": True, "holidays": "US", "settled": True, "observe": "incidence", "gamma": 0.14}
    ahead = {"forecast": True, "scenarios": {"name": "warm", "gamma": 1.2}, "parameters": {"imports": 1e-5}}
    pipeline_cost(places=6, real=False, source=source, at_risk_fraction=0.05, **varying, **ahead)


def _sisfit(source: Path, folder: Path, *words: str) -> resource.struct_rusage:
    """What the command used, with all the processes that it started."""
    environment = os.environ | {"PYTHONPATH": str(source / "pipeline"), "PYTHONDONTWRITEBYTECODE": ""}
    command, log = [sys.executable, "-m", "sisfit", *words], folder / "said.log"
    with log.open("w") as said, subprocess.Popen(command, cwd=folder, env=environment, stdout=said, stderr=said) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise RuntimeError(log.read_text()[-3000:])
    return usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scaling", action="store_true")
    chosen = parser.parse_args()
    unchecked = {"validation": False, "sensitivity": False}
    runs: list[list[dict[str, Any]]] = [[unchecked, {}]]
    if chosen.scaling:
        pairs = [({"places": 51}, {"places": 510}), ({"places": 17}, {"places": 17, "weeks": 520})]
        runs = [[sizes | {"real": False} for sizes in pair] for pair in pairs]
    warm_up()
    for first, second in runs:
        print(small := pipeline_cost(**first), f"\n  {small.profile()}", flush=True)
        large = pipeline_cost(**second)
        print(large, f"({large.cpu / small.cpu:.2f} times the CPU)\n  {large.profile()}", flush=True)


if __name__ == "__main__":
    main()
