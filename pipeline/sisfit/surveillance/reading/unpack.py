"""From a file to the sheets inside it, through archives, workbooks, JSON and Parquet. Content decides, not names."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from sisfit.errors import InputError
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.frames import json_sheet, parquet_sheet
from sisfit.surveillance.reading.sheet import Sheet
from sisfit.surveillance.reading.text import Opener, TextSheet
from sisfit.surveillance.reading.workbook import workbook_sheets

_ZIP, _GZIP, _XLS = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r'\s*(\[\s*[\[{]|\{)\s*"')
_BEST_DEFLATE_RATIO = 1032


def sheets(path: Path, code_page: str) -> list[Sheet]:
    if not path.is_file():
        problem = (
            "this folder holds no file. For those in its subfolders, end the path with /**/*"
            if path.is_dir()
            else "no such file. Check the path"
        )
        raise InputError(f"{path}: {problem}.")
    limits.FILE_BYTES.check(path.stat().st_size, str(path))
    return list(_Unpacker(path, code_page).sheets(str(path), lambda: path.open("rb"), depth=0))


class _Unpacker:
    def __init__(self, path: Path, code_page: str) -> None:
        self.path, self.code_page = path, code_page
        self.unpacked_bytes = self.entries = 0

    def sheets(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        limits.ARCHIVE_DEPTH.check(depth, name)
        with opener() as stream:
            start = stream.read(4)
        if start.startswith(_GZIP):
            self._count(_declared_gzip_size(opener))
            yield from self.sheets(name, partial(_gunzipped, name, opener), depth + 1)
        elif start.startswith(_ZIP):
            yield from self._zipped_sheets(name, opener, depth)
        elif start.startswith(_XLS):
            yield from workbook_sheets(name, _content(name, opener))
        elif start == b"PAR1":
            yield parquet_sheet(name, _content(name, opener))
        else:
            text = TextSheet(name, opener, self.code_page)
            is_json = start.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in b"[{" and _JSON.match(text.beginning)
            yield (is_json and json_sheet(name, _content(name, opener))) or text

    def _zipped_sheets(self, name: str, opener: Opener, depth: int) -> Iterator[Sheet]:
        source = _content(name, opener) if depth else self.path
        with _archive(name, source) as archive:
            entries = archive.infolist()
        size = sum(entry.file_size for entry in entries)
        self._count(size)
        if any(entry.filename == "xl/workbook.xml" for entry in entries):
            limits.WORKBOOK_BYTES.check(size, name)
            yield from workbook_sheets(name, _content(name, opener))
            return
        self.entries += len(entries)
        limits.ARCHIVE_ENTRIES.check(self.entries, name)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner = PurePosixPath(entry.filename)
            if entry.is_dir() or "__MACOSX" in inner.parts or inner.name.startswith("."):
                continue
            label = f"{name}, entry {entry.filename!r}"
            if entry.flag_bits & 1:
                raise InputError(f"{label}: it is locked with a password. Unpack it yourself, and give its path.")
            yield from self.sheets(label, partial(_entry, label, source, entry), depth + 1)

    def _count(self, size: int) -> None:
        self.unpacked_bytes += size
        limits.UNPACKED_BYTES.check(self.unpacked_bytes, str(self.path))


def _content(name: str, opener: Opener) -> bytes:
    with opener() as stream:
        content = stream.read(limits.WORKBOOK_BYTES.most + 1)
    limits.WORKBOOK_BYTES.check(len(content), name)
    return content


def _declared_gzip_size(opener: Opener) -> int:
    """The size in the file's last bytes, if believable. It allows a quick refusal; the text is counted as well."""
    with opener() as stream:
        packed = stream.seek(0, io.SEEK_END)
        stream.seek(max(packed - 4, 0))
        declared = int.from_bytes(stream.read(4), "little")
    return declared if declared <= packed * _BEST_DEFLATE_RATIO else 0


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (EOFError, OSError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the archive is truncated or damaged ({error!s:.80}). Download it again.") from None
    except NotImplementedError:
        raise InputError(f"{name}: this kind of compression cannot be read. Unpack it, and give its path.") from None


@contextmanager
def _gunzipped(name: str, opener: Opener) -> Iterator[IO[bytes]]:
    with _damage_explained(name), opener() as packed, gzip.GzipFile(fileobj=packed, mode="rb") as stream:
        yield cast(IO[bytes], stream)


@contextmanager
def _archive(name: str, source: Path | bytes) -> Iterator[zipfile.ZipFile]:
    with (
        _damage_explained(name),
        zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive,
    ):
        yield archive


@contextmanager
def _entry(name: str, source: Path | bytes, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with _archive(name, source) as archive, archive.open(entry) as stream:
        yield stream
