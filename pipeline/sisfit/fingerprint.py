"""Checksums of the package's own source, so that results and compiled kernels never outlive their code."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def fingerprint(*parts: str) -> str:
    """A short checksum of the named folders and files of the package, and of its top-level modules."""
    paths = set(_PACKAGE.glob("*.py"))
    for part in parts:
        place = _PACKAGE / part
        paths.update(place.rglob("*") if place.is_dir() else [place])
    digest = hashlib.sha256()
    for path in sorted(paths):
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith("."):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
