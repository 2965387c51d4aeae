"""Run `fit` or `plot` for several places in turn. One that fails does not stop the others."""

import sys
import traceback
from argparse import REMAINDER, ArgumentParser, Namespace
from pathlib import Path

from sisfit.cli import INTERRUPTED, main
from sisfit.workflow.batches import FILES, places_in


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--series", type=Path, required=True, help="series.json; the places' folders are beside it")
    parser.add_argument("--places", type=_span, required=True, help="their positions in it, such as 1-50")
    parser.add_argument("stage", choices=FILES)
    parser.add_argument("options", nargs=REMAINDER, help="the stage's options that all places share")


def run(arguments: Namespace) -> int:
    stage = arguments.stage
    folders = [arguments.series.parent / place for place in places_in(arguments.series)[arguments.places]]
    # As Snakemake does for a job's outputs, so that no older result stands in for one that fails.
    for file in (folder / name for folder in folders for name in FILES[stage]):
        if file.is_file():
            file.unlink()
    failed = [folder for folder in folders if not _succeeds([stage, *arguments.options, *_own_options(stage, folder)])]
    for folder in failed:
        print(f"sisfit: error: `{stage}` failed for {folder}.", file=sys.stderr)
    return int(bool(failed))


def _span(text: str) -> slice:
    first, last = map(int, text.split("-"))
    return slice(first - 1, last)


def _own_options(stage: str, folder: Path) -> list[str]:
    record = folder / "fit.json"
    return [f"--state={folder.name}", f"--out={record}"] if stage == "fit" else [f"--fit={record}"]


def _succeeds(words: list[str]) -> bool:
    try:
        status = main(words)
    except Exception:
        traceback.print_exc()
        return False
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    return status == 0
