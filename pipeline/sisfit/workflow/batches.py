"""Where an analysis has many places, several share a job: Snakemake's cost for a job grows with the number waiting."""

import math
from pathlib import Path
from typing import Any

from sisfit.files import read_once

# What each stage writes in a place's folder.
FILES = {"fit": ("fit.json", "curves.csv"), "plot": ("fit.png", "diagnostics.png")}
_MOST_ALONE = 100
# Enough batches to keep many cores busy, and none so large that a kill loses much.
_BATCHES_WANTED, _LARGEST = 30, 50


def batches(places: int, size: int | None = None) -> list[str]:
    """Each as its first and last position, such as `1-50`. With none, each place has its own jobs."""
    if size is None:
        size = 1 if places <= _MOST_ALONE else min(math.ceil(places / _BATCHES_WANTED), _LARGEST)
    return [f"{first + 1}-{min(first + size, places)}" for first in range(0, places, size)] if size > 1 else []


def size_of(batch: str) -> int:
    first, last = map(int, batch.split("-"))
    return last - first + 1


def places_in(series: Path) -> list[str]:
    """The folders of the places in a series.json."""
    return read_once(series, _folders)


def _folders(given: dict[str, Any]) -> list[str]:
    return list(given["places"])
