"""A grid of text, from a text file or a workbook, and a row of it that may be a table's header."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sisfit.errors import InputError
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.account import Account, quoted
from sisfit.surveillance.reading.numbers import is_number
from sisfit.surveillance.reading.rows import Column, Rows

HEAD_ROWS = 100
REMARK = re.compile(r"(?i)\s*(# |```|(data )?sources?\s*:|(foot)?notes?\s*:)")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
# Row numbers, and figures that follow from the count, differ between any two rows that disagree.
_TELLS_NOTHING = re.compile(r"|x|unnamed\d*|index|row(num|number|id)?|(.*(rate|incidence|percent|per\d+k?))")


class Record(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


class Block(NamedTuple):
    """Consecutive rows: their lines, and a column for each position that was asked for."""

    lines: np.ndarray
    columns: list[Column]

    @classmethod
    def of(cls, lines: Sequence[int], rows: Sequence[Sequence[str]], positions: Sequence[int]) -> "Block":
        columns = [Column.of(row[at] if at < len(row) else "" for row in rows) for at in positions]
        return cls(np.array(lines, np.int32), columns)


class Sheet(ABC):
    def __init__(self, name: str) -> None:
        self.account = Account(name)

    @abstractmethod
    def heads(self) -> dict[str, list[Record]]:
        """The first rows, as each possible separator splits them."""

    @abstractmethod
    def blocks(self, separator: str, first_line: int, positions: Sequence[int], width: int) -> Iterator[Block]:
        """The rows from `first_line` on, of a table that has `width` columns."""

    @abstractmethod
    def lines(self) -> Iterator[str]:
        """Every line, unsplit."""

    @abstractmethod
    def records(self, separator: str, first_line: int) -> Iterator[Record]:
        """The rows from `first_line` on, with all their cells, however many. Slower than `blocks`."""

    def headers(self) -> Iterator["Header"]:
        """Every row that could be the header, from the top. The right separator is the one that reveals a header."""
        heads = self.heads()
        for index in range(HEAD_ROWS):
            for separator, head in heads.items():
                if index < len(head) and any(head[index].cells):
                    yield Header(self, separator, _with_row_names_headed(head, index), index)


def _with_row_names_headed(head: list[Record], index: int) -> list[Record]:
    """R's write.table numbers the rows, and gives that column no heading."""
    header = head[index]
    width = max(at for at, cell in enumerate(header.cells) if cell) + 1
    if width < 2 or not header.cells[0]:
        return head
    numbers: set[str] = set()
    for _, _, cells in head[index + 1 :]:
        if sum(map(bool, cells)) > 1:
            if not (len(cells) > width and cells[width] and is_number(cells[0])) or any(cells[width + 1 :]):
                return head
            if cells[0] in numbers:
                return head
            numbers.add(cells[0])
    if not numbers:
        return head
    return [*head[:index], header._replace(cells=["", *header.cells]), *head[index + 1 :]]


@dataclass
class Header:
    sheet: Sheet
    separator: str
    head: list[Record]
    index: int

    @property
    def cells(self) -> list[str]:
        return self.head[self.index].cells

    @property
    def line(self) -> int:
        return self.head[self.index].first_line

    @property
    def titles(self) -> list[str]:
        return [" ".join(filter(None, record.cells)) for record in self.head[: self.index] if any(record.cells)]

    @cached_property
    def keys(self) -> list[str]:
        return [folded(cell) for cell in self.cells]

    def has(self, *names: str) -> bool:
        """Whether any of these columns is here, in any case and with any punctuation."""
        return any(folded(name) in self.keys for name in names)

    def find(self, *names: str) -> int | None:
        """The position of the first of these names that is here."""
        for key in map(folded, names):
            if self.keys.count(key) > 1:
                raise self.error(f"two columns are named {quoted(self.cells[self.keys.index(key)])}. Rename one.")
            if key in self.keys:
                return self.keys.index(key)
        return None

    def need(self, *names: str) -> int:
        position = self.find(*names)
        if position is None:
            raise self.error(f"the column {names[0]!r} is missing. Use the file with all its columns.")
        return position

    def error(self, problem: str) -> InputError:
        return self.sheet.account.error(self.line, problem)

    def rows(self, columns: Mapping[str, int | None], height: int = 1, known: Collection[str] = ()) -> Rows:
        """The named columns that exist, from below a header of `height` rows, less empty rows, notes and totals.

        `known` are the layout's other columns, which never make two rows into counts of different things.
        """
        wanted = {name: at for name, at in columns.items() if at is not None}
        positions = sorted({0, *wanted.values()})
        headings = self.head[self.index : self.index + max(height, 1)]
        width = max(positions[-1], *(at for record in headings for at, cell in enumerate(record.cells) if cell)) + 1
        first_line = headings[-1].last_line + 1 if height else self.line
        blocks = list(self.sheet.blocks(self.separator, first_line, positions, width))
        lines = np.concatenate([np.zeros(0, np.int32), *(block.lines for block in blocks)])
        grid = {str(at): Column.joined(block.columns[i] for block in blocks) for i, at in enumerate(positions)}
        accounted_for = {*map(folded, known)}
        unknown = [
            at
            for at, key in enumerate(self.keys)
            if height and at not in wanted.values() and key not in accounted_for and not _TELLS_NOTHING.fullmatch(key)
        ]
        rows = Rows(grid, lines, self.sheet.account, self.separator, partial(self._cells, unknown, first_line))
        rows.account.rows = rows.account.read = len(rows)
        _set_aside_margins(rows)
        if height:
            _set_aside_headings(rows, {str(at): self.keys[at] for at in positions if at < len(self.keys)})
        if not len(rows):
            raise self.error("the table has a header but no rows. Export or download it again.")
        rows.columns = {name: rows[str(at)] for name, at in wanted.items()}
        return rows

    def _cells(self, positions: Sequence[int], first_line: int, lines: Collection[int]) -> dict[int, dict[str, str]]:
        return {
            line: {self.cells[at]: cells[at] if at < len(cells) else "" for at in positions}
            for line, _, cells in (self.sheet.records(self.separator, first_line) if positions else ())
            if line in lines
        }


def _set_aside_margins(rows: Rows) -> None:
    def filled() -> np.ndarray:
        return sum((column.where(bool) for column in rows.columns.values()), np.zeros(len(rows), np.int16))

    cells = filled()
    last_of_table = rows.lines[cells > 1].max(initial=0)
    rows.set_aside(cells == 0, "an empty row")
    footnote = (cells[cells > 0] == 1) & (rows.lines > last_of_table) & rows["0"].where(re.compile(r"[^\d\s]").search)
    rows.set_aside(footnote | rows["0"].where(REMARK.match), "a note, not a row of the table")
    rows.set_aside(rows["0"].where(_TOTAL.fullmatch), "a total")


def _set_aside_headings(rows: Rows, keys: Mapping[str, str]) -> None:
    again = np.ones(len(rows), bool)
    for name, key in keys.items():
        if again.any():
            again &= rows[name].recoded(folded).where(key.__eq__)
    rows.set_aside(again, "the header again")
    # Every row of data has a date or a year, so a first row with no digit holds units or further headings.
    if len(rows) > 1 and not any(re.search(r"\d", column.texts[column.codes[0]]) for column in rows.columns.values()):
        rows.set_aside(rows.lines == rows.lines[0], "a second row of headings")
