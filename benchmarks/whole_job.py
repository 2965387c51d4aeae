"""Whole runs, from files to report, side by side with the last release. Only CPU time is judged.

    1973       all states for 1973, with the default settings
    cdc        config/cdc.yaml, as each version has it
    counties   a year of 300 and of 3,000 synthetic places, with `closure` alone and no checks

The release is taken from this repository's history, and both run in this Python environment. The real files are looked
for in data/raw/ and ../shared/data/, or in --raw. Without them synthetic places stand in for 1973, and cdc is left out.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import yaml

from fit_cost import RAW_FOLDERS, ROOT, Cost, config_cost, pipeline_cost, warm_up
from sisfit.files import sha256
from sisfit.surveillance.places import STATES
from speed import missed, report

RELEASE = "ce89d15"
# For the spread of the simulator's random numbers, where a figure should be no worse than the release's.
LEEWAY = 1.02
SCORES = ["wis", "wis_before"]


def side_by_side(run: Callable[[Path], Cost], release: Path) -> tuple[Cost, Cost]:
    costs = []
    for name, source in ((f"release {RELEASE}", release), ("this checkout", ROOT)):
        costs.append(cost := run(source))
        print(f"       {name}: {cost}\n         CPU seconds: {cost.profile()}", flush=True)
    return costs[0], costs[1]


def judge(what: str, now: float, before: float, wanted: float) -> None:
    report(f"{what}: {now / before:.3f} of the release's (wanted at most {wanted:.2f})", now / before <= wanted)


def year_1973(release: Path, chosen: argparse.Namespace) -> None:
    before, now = side_by_side(lambda source: pipeline_cost(chosen.states, source=source), release)
    judge("1973, CPU", now.cpu, before.cpu, 1)
    errors = now.fits.rmse / before.fits.rmse
    words = f"each fit's error is {errors.min():.3f} to {errors.max():.3f} of the release's"
    report(f"1973, {words} (median {errors.median():.3f})", errors.median() < 1.005 and errors.max() < 1.05)


def cdc(release: Path, chosen: argparse.Namespace) -> None:
    here = {sha256(path): str(path) for folder in RAW_FOLDERS for path in folder.glob("*") if path.is_file()}

    def run(source: Path) -> Cost:
        config = yaml.safe_load((source / "config" / "cdc.yaml").read_text(encoding="utf-8"))
        config["surveillance"] = [here[each["sha256"]] for each in config["surveillance"]]
        config["population"] = here[config["population"]["sha256"]]
        for analysis in config["analyses"] if chosen.states < len(STATES) else []:
            analysis["states"] = sorted(STATES.values())[: chosen.states]
        with tempfile.TemporaryDirectory() as folder:
            return config_cost(config, "real", source, Path(folder))

    wanted = yaml.safe_load((ROOT / "config" / "cdc.yaml").read_text(encoding="utf-8"))
    if any(each["sha256"] not in here for each in [*wanted["surveillance"], wanted["population"]]):
        print("       cdc is left out: its files are not here. Run `sisfit run ingest --configfile config/cdc.yaml`.")
        return
    before, now = side_by_side(run, release)
    judge("cdc, CPU", now.cpu, before.cpu, 1 / 2)
    # The versions may set different weeks aside, so only forecasts of the same counts are compared.
    same = ["analysis", "state", "method", "origin", "ahead", "observed"]
    both = pd.merge(now.validation, before.validation, on=same, suffixes=("", "_before")).dropna(subset=SCORES)
    for model, rows in both[both.method.isin(now.fits.index.unique("model"))].groupby("method"):
        of = (before.validation.method == model).sum()
        judge(f"cdc, WIS of {model} on {len(rows):,} of {of:,} forecasts", *rows[SCORES].mean(), LEEWAY)
    judge("cdc, median Monte Carlo error", now.fits.mc_error.median(), before.fits.mc_error.median(), LEEWAY)


def counties(release: Path, chosen: argparse.Namespace) -> None:
    def run(places: int) -> tuple[Cost, Cost]:
        settings = {"models": ["closure"], "validation": False, "sensitivity": False}
        return side_by_side(lambda source: pipeline_cost(places, real=False, source=source, **settings), release)

    (few_before, few), (before, now) = run(chosen.counties // 10), run(chosen.counties)
    print(f"       {few.places:,} places, CPU: {few.cpu / few_before.cpu:.3f} of the release's")
    name = f"{now.places:,} places"
    judge(f"{name}, CPU", now.cpu, before.cpu, 1 / 3)
    report(f"{name}, largest process: {now.largest_process:.0f} MB (wanted under 1,000)", now.largest_process < 1000)
    report(
        f"{name}: {now.cpu / few.cpu:.1f} times the CPU of {few.places:,} (wanted at most 10)", now.cpu <= 10 * few.cpu
    )


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a git clone with commit {commit} in its history. Try `git fetch --unshallow`.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def main() -> int:
    jobs = {"1973": year_1973, "cdc": cdc, "counties": counties}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=jobs, default=list(jobs))
    parser.add_argument("--states", type=int, default=len(STATES), help="fewer, for a quick look")
    parser.add_argument("--counties", type=int, default=3000, help="the larger number; the smaller is a tenth")
    parser.add_argument("--raw", type=Path, help="another folder that holds the real files")
    chosen = parser.parse_args()
    RAW_FOLDERS.extend([chosen.raw.absolute()] if chosen.raw else [])
    with tempfile.TemporaryDirectory() as folder:
        unpack(RELEASE, release := Path(folder))
        for source in (release, ROOT):
            warm_up(source)
        for name in chosen.only:
            jobs[name](release, chosen)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
