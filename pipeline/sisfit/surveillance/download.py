"""Checked downloads. A file that is already there is never fetched again, overwritten or deleted."""

import gzip
import shutil
import time
import zlib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from sisfit.errors import InputError
from sisfit.files import atomic, sha256
from sisfit.settings.data import DataSettings, Download
from sisfit.surveillance.reading import limits

RAW_FOLDER = Path("data/raw")
PAUSES_SECONDS = (1, 2, 4)
_PATIENCE_SECONDS = 30
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_CHUNK_BYTES = 1 << 16


def local_path(source: str | Download, settings: DataSettings) -> Path:
    """Where a source can be read, after downloading it if need be."""
    if isinstance(source, str):
        return Path(source)
    path = RAW_FOLDER / source.file_name
    # Every dataset on data.cdc.gov is called rows.csv.
    if path.stem == "rows" or settings.shares_its_name(source):
        path = path.with_name(f"{source.sha256[:12]}-{path.name}")
    found = sha256(path) if path.is_file() else None
    if found == source.sha256:
        return path
    if copy := _copy_by_another_name(source):
        return copy
    if found:
        raise InputError(
            f"{path}: wrong checksum. Its SHA-256 is {found}, but the config says {source.sha256}. "
            "Move the file away to download it again, or correct `sha256`."
        )
    _fetch(source, path)
    return path


def _copy_by_another_name(source: Download) -> Path | None:
    files = sorted((path for path in RAW_FOLDER.glob("[!.]*") if path.is_file()), key=lambda path: path.stat().st_size)
    return next((path for path in files if sha256(path) == source.sha256), None)


def _fetch(source: Download, path: Path) -> None:
    # These take 0.1 s to import, and most runs download nothing.
    import requests
    import urllib3

    for pause in (*PAUSES_SECONDS, None):
        try:
            with requests.get(
                source.url, headers={"Accept-Encoding": "identity"}, stream=True, timeout=_PATIENCE_SECONDS
            ) as response:
                if response.ok:
                    _save(response, source, path)
                    return
                cause = f"the server answered {response.status_code} {response.reason}"
                may_pass = response.status_code in _PASSING_STATUSES
        except requests.exceptions.SSLError:
            cause, may_pass = "the server's certificate could not be verified", False
        except (requests.RequestException, urllib3.exceptions.HTTPError):
            cause, may_pass = "the server could not be reached, or stopped sending", True
        if pause is None or not may_pass:
            raise InputError(
                f"{source.url}: the download failed: {cause}. Try again, or fetch the file yourself into {path}."
            )
        time.sleep(pause)


def _save(response: Any, source: Download, path: Path) -> None:
    length = response.headers.get("Content-Length", "")
    limits.FILE_BYTES.check(int(length) if length.isdecimal() else 0, source.url)
    with atomic(path) as scratch:
        _copy(response.raw, scratch, source.url)
        found = sha256(scratch)
        # The header may describe a published .gz file, or packing for the journey. The checksum tells which.
        if found != source.sha256 and "gzip" in response.headers.get("Content-Encoding", "").lower():
            with TemporaryFile(dir=path.parent) as packed, suppress(gzip.BadGzipFile, EOFError, zlib.error):
                with scratch.open("rb") as stream:
                    shutil.copyfileobj(stream, packed)
                packed.seek(0)
                _copy(gzip.GzipFile(fileobj=packed, mode="rb"), scratch, source.url)
                found = sha256(scratch)
        if found != source.sha256:
            raise InputError(
                f"{source.url}: wrong checksum. The download's SHA-256 is {found}, but the config says "
                f"{source.sha256}. Nothing was kept. Check `url` and `sha256`."
            )


def _copy(stream: Any, path: Path, url: str) -> None:
    with path.open("wb") as copy:
        while chunk := stream.read(_CHUNK_BYTES):
            limits.FILE_BYTES.check(copy.tell() + len(chunk), url)
            copy.write(chunk)
