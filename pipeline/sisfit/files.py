"""Writing results: whole or not at all, with users' text kept as text."""

import csv
import hashlib
import json
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from sisfit.errors import InputError

_READ_AS_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LONGEST_FOLDER_NAME = 60
_listeners: list[list[Path]] = []


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
        for written in _listeners:
            written.append(path.absolute())
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def files_written() -> Iterator[list[Path]]:
    """Yield a list that gains each file which `atomic` writes within the block."""
    _listeners.append([])
    try:
        yield _listeners[-1]
    finally:
        _listeners.pop()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: object) -> None:
    """Write strict JSON: arrays become lists, and NaN and the infinities become null."""
    from pydantic_core import to_json  # several times as fast as json, which indents in pure Python

    try:
        text = to_json(content, indent=1, inf_nan_mode="null", fallback=plain).decode()
    except ValueError:  # a file's name that is not Unicode
        text = json.dumps(plain(content), indent=1, allow_nan=False)
    write_text(path, text + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise InputError(f"{path}: this is not JSON ({error}). Mend it, or delete it if sisfit wrote it.") from None


def read_once(path: Path, parse: Callable[[Any], Any]) -> Any:
    """Until the file changes. Many places' jobs read one file, which would cost the square of their number."""
    status = path.stat()
    return _parsed(path.absolute(), parse, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=32)
def _parsed(path: Path, parse: Callable[[Any], Any], *_version: int) -> Any:
    return parse(read_json(path))


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table. None and NaN are empty cells, and text cannot run as a spreadsheet formula."""
    with atomic(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def shield(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would read as a formula."""
    return f"'{text}" if _READ_AS_FORMULA.match(text) else text


def unshield(text: str) -> str:
    """Undo `shield`."""
    return text[1:] if text.startswith("'") and _READ_AS_FORMULA.match(text) else text


def folder_name(name: str) -> str:
    """A name in lower case, with hyphens for all that is not a letter or a digit."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).lower())
    return "-".join(words)[:_LONGEST_FOLDER_NAME].rstrip("-") or "unnamed"


def place_folders(names: Iterable[str]) -> dict[str, str]:
    """The names by their folders. Those that would share one, as `15+` and `<15` would, each gain a checksum."""
    plain_folders = {name: folder_name(name) for name in names}
    uses = Counter(plain_folders.values())
    return {
        folder if uses[folder] == 1 else f"{folder[:40]}--{hashlib.sha256(name.encode()).hexdigest()[:12]}": name
        for name, folder in plain_folders.items()
    }


def entry_folder(name: str) -> str:
    """The folder of an analysis, study or bifurcation: its name, if that is safe as one on any system."""
    return name if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]*", name) else folder_name(name)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return shield(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value


def plain(value: Any) -> Any:
    """`value` as JSON would give it back."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value.isoformat() if hasattr(value, "isoformat") else value
