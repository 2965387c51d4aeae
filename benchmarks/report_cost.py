"""The CPU of a place's two figures, and the report's size for 500 copies of a finished analysis's places.

python benchmarks/report_cost.py results/cdc/analyses/all-states-2013-17
"""

import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from sisfit.cli import main as sisfit
from sisfit.files import read_json, write_json
from sisfit.report.page import page

PLACES, MOST_SECONDS, MOST_MB = 500, 0.2, 15


def main(analysis: Path) -> int:
    stored = [read_json(analysis / place / "fit.json") for place in read_json(analysis / "series.json")["places"]]
    with tempfile.TemporaryDirectory() as scratch:
        copies, names = Path(scratch, "analyses", "copies"), [f"copy-{index}" for index in range(PLACES)]
        write_json(copies / "series.json", {"places": names})
        for name, record in zip(names, cycle(stored)):
            write_json(copies / name / "fit.json", record | {"state": name})
        costs = []
        for name in islice(names, max(len(stored), 5)):
            began = time.process_time()
            if sisfit(["plot", "--fit", str(copies / name / "fit.json")]):
                return 1
            costs.append(time.process_time() - began)
        began = time.process_time()
        size = len(page(Path(scratch), ["copies"], [], [], False, {"disease": "any", "seed": 1}).encode()) / 1e6
    print(f"Both figures of the median place: {median(costs):.3f} CPU seconds (target: under {MOST_SECONDS})")
    print(
        f"The report of {PLACES} places: {size:.1f} MB (under {MOST_MB}), {time.process_time() - began:.0f} CPU seconds"
    )
    return int(median(costs) > MOST_SECONDS or size > MOST_MB)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
