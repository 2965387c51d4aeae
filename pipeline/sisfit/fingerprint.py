"""Checksums of the package's own source, so that results never outlive their code."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# Parsing these statements alone takes a twentieth of the time of parsing whole files.
_IMPORT = re.compile(r"^[ \t]*(from sisfit[\w.]* import (?:\([^)]*\)|.*)|import sisfit.*)", re.MULTILINE)


@cache
def fingerprint(module: str) -> str:
    """A short checksum of a module, of all in the package that it can import, and of the data files beside those."""
    sources = sources_of(module)
    data = {path for folder in {source.parent for source in sources} for path in _data_files(folder)}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources | data))).hexdigest()[:16]


def sources_of(module: str) -> set[Path]:
    """An import inside a function counts too."""
    found: set[Path] = set()
    pending = _files_run_by(module)
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _imported_by(path)
    return found


@cache
def _imported_by(path: Path) -> list[Path]:
    if path == PACKAGE / "__init__.py":
        # It names every public module, but imports one only when a user asks for it.
        return []
    names = []
    for node in ast.parse("\n".join(_IMPORT.findall(path.read_text(encoding="utf-8")))).body:
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return [file for name in names for file in _files_run_by(name)]


def _files_run_by(name: str) -> list[Path]:
    """Importing a.b.c runs a and a.b first. The last part may be a name within a module."""
    parts = name.split(".")
    return [file for end in range(len(parts)) if (file := _file_of(*parts[: end + 1]))]


@cache
def _file_of(*parts: str) -> Path | None:
    stem = PACKAGE.parent.joinpath(*parts)
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _data_files(folder: Path) -> Iterator[Path]:
    """Templates and the like: what is not Python, in a package or in its folders that are not packages."""
    for path in folder.iterdir():
        if path.name.startswith((".", "__")) or path.suffix == ".py":
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not (path / "__init__.py").exists():
            yield from _data_files(path)
