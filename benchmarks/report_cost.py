"""The CPU of a place's two figures, and the report's size and time to open, for copies of an analysis's places.

python benchmarks/report_cost.py results/cdc/analyses/all-states-2013-17
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import sync_playwright

from sisfit.cli import main as sisfit
from sisfit.files import read_json, write_json, write_text
from sisfit.report.page import page

FEW, MANY = 51, 3000
MOST_FOR_FIGURES, MOST_MB, MOST_TO_OPEN = 0.1, 3, 3
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def write_report(results: Path, names: list[str]) -> tuple[float, float]:
    """Returns its megabytes and CPU seconds."""
    write_json(results / "analyses/copies/series.json", {"places": names})
    began = time.process_time()
    write_text(results / "report.html", page(results, ["copies"], [], [], False, {"disease": "any", "seed": 1}))
    return (results / "report.html").stat().st_size / 1e6, time.process_time() - began


def time_to_open(report: Path) -> tuple[float, float]:
    """The seconds to the first frame after loading, and the CPU seconds that all of Chromium's processes take."""

    def used() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.goto(report.parent.as_uri())
        tab.wait_for_timeout(5000)  # until Chromium has finished starting
        began, before = time.perf_counter(), used()
        tab.goto(report.as_uri())
        tab.evaluate(PAINTED)
        return time.perf_counter() - began, used() - before


def main(analysis: Path) -> int:
    stored = [read_json(analysis / place / "fit.json") for place in read_json(analysis / "series.json")["places"]]
    with tempfile.TemporaryDirectory() as scratch:
        results, names, costs = Path(scratch), [f"copy-{index}" for index in range(MANY)], []
        for index, name in enumerate(names):
            fit = results / "analyses/copies" / name / "fit.json"
            write_text(fit, json.dumps(stored[index % len(stored)] | {"state": name}))
            if index < FEW:
                began = time.process_time()
                if sisfit(["plot", "--fit", str(fit)]):
                    return 1
                costs.append(time.process_time() - began)
        few, _ = write_report(results, names[:FEW])
        many, cpu = write_report(results, names)
        seconds, browser_cpu = time_to_open(results / "report.html")
    print(f"Both figures of the median place: {median(costs):.3f} CPU seconds (target: under {MOST_FOR_FIGURES})")
    print(f"The report of {FEW} places: {few:.1f} MB (under {MOST_MB})")
    print(f"The report of {MANY:,} places: {many:.0f} MB, made in {cpu:.0f} CPU seconds")
    print(f"It opens in {browser_cpu:.1f} CPU seconds (under {MOST_TO_OPEN}), and {seconds:.1f} by the clock")
    return int(median(costs) > MOST_FOR_FIGURES or few > MOST_MB or browser_cpu > MOST_TO_OPEN)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
