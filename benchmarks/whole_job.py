"""All states for 1973, from files to report, side by side with the last release. Run it on an idle machine.

The release is taken from this repository's history, and both run in this Python environment with their default
settings. Without the two real files of config/tycho.yaml in data/raw/ or ../shared/data/, 51 synthetic places stand in.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from fit_cost import ROOT, Cost, pipeline_cost, warm_up
from speed import missed, report, time_eon

RELEASE = "558a35b"
SHARE_WANTED, EON_RUNS_WANTED = 1 / 3, 2


def release_cost(places: int) -> Cost:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a git clone with commit {RELEASE} in its history. Try `git fetch --unshallow`.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        warm_up(Path(folder))
        return pipeline_cost(places, source=Path(folder))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--places", type=int, default=51, help="fewer, for a quick look")
    places = parser.parse_args().places
    print(f"       release {RELEASE}: {(before := release_cost(places))}", flush=True)
    warm_up()
    print(f"       this checkout: {(now := pipeline_cost(places))}\n       CPU seconds: {now.profile()}", flush=True)

    errors = now.fits.rmse / before.fits.rmse
    words = (
        f"each fit's error is {errors.min():.3f} to {errors.max():.3f} of the release's (median {errors.median():.3f})"
    )
    report(words, errors.median() < 1.005 and errors.max() < 1.05)
    for what, share in [("CPU", now.cpu / before.cpu), ("elapsed time", now.wall / before.wall)]:
        report(f"{what}: {share:.2f} of the release's (wanted {SHARE_WANTED:.2f})", share <= SHARE_WANTED)
    eon = time_eon(100_000, 1).cpu
    words = f"{now.cpu / eon:.1f} EoN runs at N = 100,000, of {eon:.0f} s each (the release {before.cpu / eon:.1f}"
    report(f"{words}; wanted about {EON_RUNS_WANTED})", round(now.cpu / eon) <= EON_RUNS_WANTED)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
