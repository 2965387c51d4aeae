"""A network file as text. Only what a file marks is trusted: a guessed code page could merge or rename nodes."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from sisfit.errors import InputError

_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](iso-8859-[1-9]|(?:windows-|cp)125[0-8])["']""", re.IGNORECASE)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 or UTF-32 with a byte-order mark, or the code page that XML declares; gzipped or not."""
    try:
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{getattr(error, 'strerror', None) or error}. Check `path` and the file.") from None
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if declared := _XML_ENCODING.match(content):
        encoding = declared[1].decode()
    try:
        text = content.decode(encoding).replace("\N{ZERO WIDTH NO-BREAK SPACE}", "")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding.upper()} text. Save the file as UTF-8 text.") from None
    if "\0" in text:
        raise InputError("this is not UTF-8 text. Save the file as UTF-8 text.")
    return text
