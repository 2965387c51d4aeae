"""Checked downloads. A file that is already there is never fetched again, overwritten or deleted."""

import hashlib
from pathlib import Path
from typing import Any, BinaryIO

from sisfit.errors import InputError
from sisfit.files import atomic, sha256
from sisfit.settings.data import Download
from sisfit.surveillance.reading import limits

RAW_FOLDER = Path("data/raw")
_PATIENCE_SECONDS = 30


def local_path(source: str | Download) -> Path:
    """Where a source can be read, after downloading it if need be."""
    if isinstance(source, str):
        return Path(source)
    path = RAW_FOLDER / source.file_name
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


class _CheckedWriter:
    """Writes a download while it keeps the checksum and watches the size."""

    def __init__(self, stream: BinaryIO, url: str) -> None:
        self.stream, self.url = stream, url
        self.digest = hashlib.sha256()

    def write(self, chunk: bytes) -> None:
        limits.FILE_BYTES.check(self.stream.tell() + len(chunk), self.url)
        self.digest.update(chunk)
        self.stream.write(chunk)

    def flush(self) -> None:
        self.stream.flush()


def _fetch(source: Download, path: Path) -> None:
    # These take 0.1 s to import, and most runs download nothing.
    import pooch
    import requests

    def check_announced_size(response: Any, **_: object) -> None:
        length = response.headers.get("Content-Length", "")
        limits.FILE_BYTES.check(int(length) if length.isdecimal() else 0, source.url)

    download = pooch.HTTPDownloader(
        chunk_size=1 << 16, timeout=_PATIENCE_SECONDS, hooks={"response": check_announced_size}
    )
    with atomic(path) as scratch, scratch.open("wb") as stream:
        writer = _CheckedWriter(stream, source.url)
        try:
            download(source.url, writer, None)
        except requests.RequestException as error:
            if error.response is not None:
                cause = f"the server answered {error.response.status_code} {error.response.reason}"
            elif isinstance(error, requests.exceptions.SSLError):
                cause = "the server's certificate could not be verified"
            else:
                cause = "the server could not be reached, or stopped sending"
            raise InputError(
                f"{source.url}: the download failed: {cause}. Try again, or fetch the file yourself into {path}."
            ) from None
        if (found := writer.digest.hexdigest()) != source.sha256:
            raise InputError(
                f"{source.url}: wrong checksum. The download's SHA-256 is {found}, but the config says "
                f"{source.sha256}. Nothing was kept. Check `url` and `sha256`."
            )
