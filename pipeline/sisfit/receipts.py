"""What each job wrote, so that a result which was cut short, changed or deleted is made again.

A job's receipt holds the checksum of every file that it wrote into the results through `files.atomic`, whether or not
its rule declares that file. Only a job that succeeded has one.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from sisfit.files import sha256, write_json

FOLDER = Path(".settings/receipts")


def write_receipt(receipt: Path, files: Iterable[Path]) -> None:
    results = _results_of(receipt).absolute()
    own = sorted({file for file in files if file.is_relative_to(results) and file.is_file()})
    write_json(receipt, {file.relative_to(results).as_posix(): sha256(file) for file in own})


def doubtful_files(receipt: Path) -> list[Path]:
    """Those that are not as their job left them. If the receipt itself is lost or damaged, it is the one."""
    try:
        checksums = json.loads(receipt.read_bytes())
    except (OSError, ValueError):
        return [receipt]
    if not (checksums and isinstance(checksums, dict)):
        return [receipt]
    results = _results_of(receipt)
    return [results / name for name, checksum in checksums.items() if not _has(results / name, checksum)]


def _has(file: Path, checksum: str) -> bool:
    return os.access(file, os.R_OK) and file.is_file() and sha256(file) == checksum


def _results_of(receipt: Path) -> Path:
    depth = len(FOLDER.parts)
    return next((each.parents[depth - 1] for each in receipt.parents if each.match(str(FOLDER))), receipt.parent)
