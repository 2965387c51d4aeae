"""Delimited text in any usual encoding. Regular stretches go through Arrow, and the rest through `csv`."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from sisfit.errors import InputError
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.prints import NO_IDENTIFIER, line_prints
from sisfit.surveillance.reading.rows import Column
from sisfit.surveillance.reading.sheet import HEAD_ROWS, REMARK, Block, Sheet, SheetRow

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

BLOCK_CHARACTERS = 1 << 23
_HEAD_CHARACTERS = 1 << 18
_SEPARATORS = ",;\t|"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
# Three letters beyond ASCII in a row, or a byte that Windows-1252 lacks, show another script. Footnote marks do not.
_NOT_WESTERN = re.compile("[\udca8-\udcb5\udcb7-\udcff]{3}|[\udc81\udc83\udc8d\udc8f\udc90\udc9d]")
# In Big5 and GBK every second byte may be ASCII. Western text seldom has a symbol beside another odd byte or a letter.
_DOUBLE_BYTE = re.compile(
    "(?=[\udc80-\udcff@-~]{0,4}[\udca1-\udca6\udca8-\udcb5\udcb7-\udcbf])(?:[\udca1-\udcfe][@-~\udca1-\udcfe]){2}"
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_TOO_LONG = "a cell is far too long. Look for a quote left open."
_CUT_SHORT = "The file looks truncated: download or save it again."


class TextSheet(Sheet):
    def __init__(self, name: str, opener: Opener, code_page: str) -> None:
        super().__init__(name)
        self._opener, self._code_page = opener, code_page
        # Raised only once rows are read, so that an archive's readme or picture stops nothing.
        self._doubt: InputError | None = None

    @cached_property
    def beginning(self) -> str:
        with self._open() as stream:
            return self._decoded(stream.read(_HEAD_CHARACTERS), 1)

    def check_encoding(self) -> None:
        if self.beginning and self._doubt:
            raise self._doubt

    def heads(self) -> dict[str, list[SheetRow]]:
        return {separator: self._head(separator) for separator in _SEPARATORS}

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(text.removesuffix("\n").split("\n") for _, text in self._stretches(1))

    def cells_at(self, separator: str, lines: Collection[int]) -> dict[int, list[str]]:
        found, wanted = {}, np.array(sorted(lines), int)
        for first, text in self._stretches(1) if lines else ():
            if len(inside := wanted[(wanted >= first) & (wanted < first + text.count("\n") + (text[-1:] != "\n"))]):
                texts = text.split("\n")
                for line in inside.tolist():
                    rest = map(texts.__getitem__, range(line - first, len(texts)))
                    cells = next(csv.reader(rest, delimiter=separator, skipinitialspace=True), [])
                    found[line] = [cell.strip() for cell in cells]
        return found

    def records(self, separator: str, first_line: int) -> Iterator[SheetRow]:
        lines = (line for _, text in self._stretches(first_line) for line in io.StringIO(text))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = first_line
        try:
            for cells in reader:
                yield SheetRow(line, first_line + reader.line_num - 1, [cell.strip() for cell in cells])
                line = first_line + reader.line_num
        except csv.Error:
            raise self.account.error(line, _TOO_LONG) from None

    def blocks(
        self, separator: str, first_line: int, positions: Sequence[int], width: int, identifier: int | None
    ) -> Iterator[Block]:
        empty_lines = 0
        for line, text in self._stretches(first_line):
            data = text.encode() if text.endswith("\n") else f"{text}\n".encode()
            block = _regular_block(data, line, separator, positions, width, identifier)
            if block is None:
                empty_lines += text.split("\n").count("")
                limits.EMPTY_LINES.check(empty_lines, self.account.name)
                block = self._careful_block(text, line, separator, positions, width, identifier)
            if identifier is not None:
                prints = line_prints(data)
                prints = prints if len(prints) == len(block.lines) else np.add.reduceat(prints, block.lines - line)
                block = block._replace(prints=prints * (block.prints > 0))
            yield block

    @contextmanager
    def _open(self) -> Iterator[IO[str]]:
        with self._opener() as raw:
            encoding = _unicode_encoding(raw.read(64))
        errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
        with self._opener() as raw:
            try:
                yield io.TextIOWrapper(raw, encoding, errors)
            except UnicodeError:
                line = self._lines_before_damage(encoding) + 1
                raise self.account.error(line, f"this is not valid {encoding.upper()}. {_CUT_SHORT}") from None

    def _lines_before_damage(self, encoding: str) -> int:
        with self._opener() as raw:
            stream = io.TextIOWrapper(raw, encoding, "replace")
            lines = 0
            while text := stream.read(BLOCK_CHARACTERS):
                good, damage, _ = text.partition("\N{REPLACEMENT CHARACTER}")
                lines += good.count("\n")
                if damage:
                    break
            return lines

    def _decoded(self, text: str, first_line: int) -> str:
        if text.isascii():
            return text
        if _NOT_UTF8.search(text):
            text = self._as_western(text, first_line) if self._code_page == "auto" else self._as_code_page(text)
        return text.replace("\ufeff", "")

    def _as_code_page(self, text: str) -> str:
        return text.encode("utf-8", "surrogateescape").decode(self._code_page, "replace")

    def _as_western(self, text: str, first_line: int) -> str:
        """Mend only the bytes that are not UTF-8: files joined or edited on two systems mix the two."""
        self.account.note("Some text is not Unicode, and was read as Windows-1252. `encoding` changes that.")
        if foreign := _NOT_WESTERN.search(text) or _DOUBLE_BYTE.search(text):
            self._doubt = self.account.error(
                first_line + text.count("\n", 0, foreign.start()),
                "this text is neither Unicode nor Windows-1252. Save the file as UTF-8, or name its code page, "
                "as in `encoding: cp1251`.",
            )
        return text.translate(_WINDOWS_1252)

    def _head(self, separator: str) -> list[SheetRow]:
        reader = csv.reader(io.StringIO(self.beginning.replace("\0", "")), delimiter=separator, skipinitialspace=True)
        records: list[SheetRow] = []
        with suppress(csv.Error):
            for cells in islice(reader, HEAD_ROWS):
                first_line = records[-1].last_line + 1 if records else 1
                records.append(SheetRow(first_line, reader.line_num, [cell.strip() for cell in cells]))
        return records

    def _stretches(self, first_line: int) -> Iterator[tuple[int, str]]:
        """The text from `first_line` on, in pieces that end with a row, each with the number of its first line."""
        line, size = first_line, 0
        with self._open() as stream:
            for _ in range(first_line - 1):
                stream.readline()
            while text := stream.read(BLOCK_CHARACTERS):
                rest = stream.readline(limits.LINE_LENGTH.most + 1)
                text += rest
                if '"' in text and text.count('"') % 2:
                    text += _rest_of_quoted_cell(stream)
                size += len(text)
                next_line = line + text.count("\n")
                limits.LINE_LENGTH.check(len(rest), f"{self.account.name}, line {next_line}")
                limits.UNPACKED_BYTES.check(size, self.account.name)
                limits.ROWS.check(next_line - first_line, self.account.name)
                if "\0" in text:
                    text = self._without_padding(text, line)
                if not text.endswith("\n"):
                    self.account.note(f"Line {next_line} has no line end. Check that the file was not cut short.")
                text = self._decoded(text, line)
                if self._doubt:
                    raise self._doubt
                yield line, text
                line = next_line

    def _without_padding(self, text: str, line: int) -> str:
        hole = text.find("\0" * 256)
        if hole >= 0:
            raise self.account.error(line + text.count("\n", 0, hole), f"a run of zero bytes starts here. {_CUT_SHORT}")
        return text.replace("\0", "")

    def _careful_block(
        self, text: str, first: int, separator: str, positions: Sequence[int], width: int, identifier: int | None
    ) -> Block:
        # A row after the text shows whether the last quote was closed: an open one swallows it.
        source = io.StringIO(text.removesuffix("\n") + "\n\n")
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        lines, rows = [first], []
        try:
            for cells in reader:
                rows.append(cells[:1] if cells and REMARK.match(cells[0]) else cells)
                lines.append(first + reader.line_num)
        except csv.Error:
            raise self.account.error(lines[-1], _TOO_LONG) from None
        if rows.pop():
            raise self.account.error(
                lines[-2], f"a quote is never closed. Close it. If the line is the last: {_CUT_SHORT}"
            )
        for line, next_line, cells in zip(lines, lines[1:], rows, strict=False):
            if len(cells) != width or next_line > line + 1:
                self._check_row(cells, line, separator, positions[-1] + 1, width)
        if not text.endswith("\n") and _is_cut_short(rows, width):
            raise self.account.error(lines[-3], f"the file ends in the middle of a row. {_CUT_SHORT}")
        return Block.of(lines[:-2], rows, positions, identifier)

    def _check_row(self, cells: list[str], line: int, separator: str, needed: int, width: int) -> None:
        found = f"{len(cells)} fields where the header has {width}."
        if any(cell.strip() for cell in cells[width:]):
            raise self.account.error(line, f"{found} Put quotes around any value that holds {separator!r}.")
        if len(cells) < needed and any(cell.strip() for cell in cells[1:]):
            raise self.account.error(line, f"{found} Complete the row. If it is the last: {_CUT_SHORT}")
        if any(part.count(separator) >= width - 1 > 1 for cell in cells for part in cell.split("\n")[1:-1]):
            raise self.account.error(line, "a quote opens here and swallows the rows below. Close or remove it.")


def _unicode_encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high and not any(high) and all(low):
            return encoding
    return "utf-8-sig"


def _rest_of_quoted_cell(stream: IO[str]) -> str:
    rest = ""
    while len(rest) < csv.field_size_limit() and (line := stream.readline(limits.LINE_LENGTH.most)):
        rest += line
        if line.count('"') % 2:
            break
    return rest


def _is_cut_short(rows: list[list[str]], width: int) -> bool:
    """Whether a last row with no line end is the start of a row, as opposed to a whole row or a footnote."""
    *others, last = rows
    if len(last) >= width or not any(cell.strip() for cell in last):
        return False
    if len(last) == 1:
        return any(len(row) > 1 and row[0].startswith(last[0]) for row in others) or last[0].isdigit()
    return all(len(row) > len(last) for row in others if len(row) > 1)


def _regular_block(
    data: bytes, first: int, separator: str, positions: Sequence[int], width: int, identifier: int | None
) -> Block | None:
    """Parse text whose every line is one full row, and whose quotes follow their separators at once."""
    marks = data.translate(None, bytes(set(range(256)) - set(f'{separator}"\n'.encode())))
    if b'"' in marks:
        if b' "' in data and re.search(rb'[%b\n] +"' % separator.encode(), b"\n" + data):
            return None
        marks = re.sub(rb'"[^"\n]*"', b"", marks.replace(b'""', b""))
    fields = marks.index(b"\n") + 1
    count = len(marks) // fields
    if fields < width or marks != (separator * (fields - 1) + "\n").encode() * count:
        return None
    names = list(map(str, range(fields)))
    types = {} if identifier is None else {names[identifier]: pa.string()}
    types |= {names[at]: pa.dictionary(pa.int32(), pa.string()) for at in [*positions, *range(width, fields)]}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(include_columns=list(types), column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    cells = {int(name): table[name].combine_chunks() for name in types}
    if len(table) != count or any("".join(cells[at].dictionary.to_pylist()).strip() for at in range(width, fields)):
        return None
    columns = [Column(np.array(cells[at].indices), cells[at].dictionary.to_pylist()) for at in positions]
    block = Block(np.arange(first, first + count, dtype=np.int32), columns)
    if identifier is None:
        return block
    return block._replace(prints=_are_named(cells[identifier]))


def _are_named(identifiers: pa.Array) -> np.ndarray:
    named = np.array(compute.binary_length(identifiers)) > max(map(len, NO_IDENTIFIER))
    named[~named] = ~np.array(compute.is_in(identifiers.filter(pa.array(~named)), pa.array(NO_IDENTIFIER)))
    return named
