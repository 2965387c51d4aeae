"""A grid of text, from a text file or a workbook, and a row of it that may be a table's header."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.account import Account, quoted
from sisfit.surveillance.reading.dates import is_day, mostly
from sisfit.surveillance.reading.headings import is_identifier
from sisfit.surveillance.reading.numbers import is_missing, is_number
from sisfit.surveillance.reading.prints import NO_IDENTIFIER, repeats
from sisfit.surveillance.reading.rows import Column, Rows

HEAD_ROWS = 100
FIRST = "first column"
_SOCRATA_PAGE = 1000
_HOLDS_A_DATE = re.compile(r"\d[-/. ]\w{1,9}[-/. ]\d\d|\d{5}")
REMARK = re.compile(r"(?i)\s*(# |```|(data )?sources?\s*:|(foot)?notes?\s*:)")
TOTAL_ROW = re.compile(r"(?i)(grand )?(totals?|sum):?")
# Row numbers, and figures that follow from the count, differ between any two rows that disagree.
_TELLS_NOTHING = re.compile(r"|x|unnamed\d*|index|row(num|number|id)?|(.*(rate|incidence|percent|per\d+k?))")


class SheetRow(NamedTuple):
    first_line: int
    last_line: int
    cells: list[str]


class Block(NamedTuple):
    """Consecutive rows: their lines, and a column for each position that was asked for.

    If an identifier's column was named, `prints` has a number for each row that only the same row shares, or 0 for a
    row with no identifier.
    """

    lines: np.ndarray
    columns: list[Column]
    prints: np.ndarray = np.zeros(0, np.uint64)

    @classmethod
    def of(
        cls, lines: Sequence[int], rows: Sequence[Sequence[str]], positions: Sequence[int], identifier: int | None
    ) -> "Block":
        columns = [Column.of(row[at] if at < len(row) else "" for row in rows) for at in positions]
        prints = (
            []
            if identifier is None
            else [hash(tuple(row)) * ("".join(row[identifier:][:1]) not in NO_IDENTIFIER) for row in rows]
        )
        return cls(np.array(lines, np.int32), columns, np.array(prints, np.int64).view(np.uint64))


class Sheet(ABC):
    def __init__(self, name: str) -> None:
        self.account = Account(name)

    @abstractmethod
    def heads(self) -> dict[str, list[SheetRow]]:
        """The first rows, as each possible separator splits them."""

    @abstractmethod
    def blocks(
        self, separator: str, first_line: int, positions: Sequence[int], width: int, identifier: int | None
    ) -> Iterator[Block]:
        """The rows from `first_line` on, of a table that has `width` columns."""

    @abstractmethod
    def lines(self) -> Iterator[str]:
        """Every line, unsplit."""

    @abstractmethod
    def records(self, separator: str, first_line: int) -> Iterator[SheetRow]:
        """The rows from `first_line` on, with all their cells, however many. Slower than `blocks`."""

    def cells_at(self, separator: str, lines: Collection[int]) -> dict[int, list[str]]:
        """The rows that start on these lines."""
        return {line: cells for line, _, cells in (self.records(separator, 1) if lines else ()) if line in lines}

    def headers(self, settings: DataSettings) -> Iterator["Header"]:
        """Every row that could be the header, from the top. The right separator is the one that reveals a header."""
        heads = self.heads()
        for index in range(HEAD_ROWS):
            for separator, head in heads.items():
                if index < len(head) and any(head[index].cells):
                    yield Header(self, separator, _with_row_names_headed(head, index), index, settings)


def _with_row_names_headed(head: list[SheetRow], index: int) -> list[SheetRow]:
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
    head: list[SheetRow]
    index: int
    settings: DataSettings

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

    @cached_property
    def is_plausible(self) -> bool:
        """Whether it has no number or date, as a row of data has, and no wider row below it, as a title has."""
        below = (sum(map(bool, record.cells)) for record in self.head[self.index + 1 : self.index + 6])
        return max(below, default=0) <= len(self.cells) and not any(
            is_number(c) or is_day(c) or _HOLDS_A_DATE.search(c) for c in self.cells
        )

    @cached_property
    def identifier(self) -> int | None:
        """The column that tells one case from another."""
        return next((at for at, cell in enumerate(self.cells) if is_identifier(cell) or self.keys[at] == "id"), None)

    def sample(self, position: int) -> list[str]:
        """A column's first cells, less the empty ones."""
        return [
            cell for record in self.head[self.index + 1 :] for cell in record.cells[position : position + 1] if cell
        ]

    def has(self, *names: str) -> bool:
        """Whether any of these columns is here, in any case and with any punctuation."""
        return any(folded(name) in self.keys for name in names)

    def find(self, *names: str) -> int | None:
        """The position of the first of these names that is here."""
        for name, key in zip(names, map(folded, names), strict=True):
            if not key and name in self.cells:
                return self.cells.index(name)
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

    def rows(
        self,
        columns: Mapping[str, int | None],
        height: int = 1,
        known: Collection[str] = (),
        listed: bool = False,
        own: bool = False,
    ) -> Rows:
        """The named columns that exist, from below a header of `height` rows, less empty rows, notes and totals.

        `known` are the layout's other columns, which never make two rows into counts of different things.
        The first column of a line list is read only if it is wanted, since it most often holds identifiers.
        A user's `own` table keeps its totals, and its first column under the name FIRST.
        """
        wanted = {name: at for name, at in columns.items() if at is not None}
        positions = sorted({*wanted.values()} if listed else {0, *wanted.values()})
        headings = self.head[self.index : self.index + max(height, 1)]
        width = max(positions[-1], *(at for record in headings for at, cell in enumerate(record.cells) if cell)) + 1
        first_line = headings[-1].last_line + 1 if height else self.line
        blocks = list(
            self.sheet.blocks(self.separator, first_line, positions, width, self.identifier if listed else None)
        )
        lines = np.concatenate([np.zeros(0, np.int32), *(block.lines for block in blocks)])
        grid = {str(at): Column.joined(block.columns[i] for block in blocks) for i, at in enumerate(positions)}
        accounted_for = {*map(folded, known)}
        unknown = [
            at
            for at, key in enumerate(self.keys)
            if height and at not in wanted.values() and key not in accounted_for and not self._tells_nothing(at)
        ]
        rows = Rows(grid, lines, self.sheet.account, self.separator, partial(self._cells, unknown))
        rows.account.rows = rows.account.read = len(rows)
        if len(rows) == _SOCRATA_PAGE:
            rows.account.note(
                f"There are exactly {_SOCRATA_PAGE:,} rows, which is all that Socrata's API (as at data.cdc.gov) sends "
                "unless the address has a larger `$limit`. Check that the file is whole."
            )
        if listed and self.identifier is not None:
            rows.repeated_lines = lines[repeats([block.prints for block in blocks])]
        del blocks
        _set_aside_margins(rows, self._written(rows) if listed else None)
        if not own and "0" in rows:
            rows.set_aside(rows["0"].where(TOTAL_ROW.fullmatch), "a total")
        if height:
            _set_aside_headings(rows, {str(at): self.keys[at] for at in positions if at < len(self.keys)}, listed)
        if not len(rows):
            raise self.error("the table has a header but no rows. Export or download it again.")
        rows.columns = {name: rows[str(at)] for name, at in wanted.items()} | (
            {FIRST: rows["0"]} if own and not listed else {}
        )
        return rows

    def _tells_nothing(self, position: int) -> bool:
        return bool(_TELLS_NOTHING.fullmatch(self.keys[position])) and not mostly(self.sample(position), _is_a_word)

    def _cells(self, positions: Sequence[int], lines: Collection[int]) -> dict[int, dict[str, str]]:
        return {
            line: {self.cells[at]: cells[at] if at < len(cells) else "" for at in positions}
            for line, cells in self.sheet.cells_at(self.separator, lines if positions else ()).items()
        }

    def _written(self, rows: Rows) -> np.ndarray:
        """How many cells each row fills, up to 2. A case whose date and place are empty is still a case."""
        cells = _filled(rows)
        dated = np.any([column.where(re.compile(r"\d").search) for column in rows.columns.values()], axis=0)
        cells[dated] += 1
        thin = np.flatnonzero(cells < 2)
        found = (
            self.sheet.cells_at(self.separator, set(rows.lines[thin].tolist()))
            if len(rows.columns) < len(self.cells)
            else {}
        )
        for row in thin if found else ():
            whole = found.get(int(rows.lines[row]), [])
            is_note = whole and (REMARK.match(whole[0]) or TOTAL_ROW.fullmatch(whole[0]))
            cells[row] = 0 if is_note or (cells[row] == 0 and sum(map(bool, whole)) < 2) else sum(map(bool, whole))
        return cells


def _is_a_word(text: str) -> bool:
    return not is_number(text.rstrip("%")) and not is_missing(text) and any(map(str.isalpha, text))


def _filled(rows: Rows) -> np.ndarray:
    return sum((column.where(bool) for column in rows.columns.values()), np.zeros(len(rows), np.int16))


def _set_aside_margins(rows: Rows, cells: np.ndarray | None) -> None:
    cells = _filled(rows) if cells is None else cells
    last_of_table = rows.lines[cells > 1].max(initial=0)
    rows.set_aside(cells == 0, "an empty row")
    if "0" in rows:
        words = re.compile(r"[^\d\s]" if last_of_table else r"[^\W\d]{4}").search
        footnote = (cells[cells > 0] == 1) & (rows.lines > last_of_table) & rows["0"].where(words)
        if footnote.any():
            footnote &= ~np.isin(rows["0"].codes, rows["0"].codes[rows.lines <= last_of_table])
        rows.set_aside(footnote | rows["0"].where(REMARK.match), "a note, not a row of the table")


def _set_aside_headings(rows: Rows, keys: Mapping[str, str], listed: bool) -> None:
    again = np.ones(len(rows), bool)
    for name, key in keys.items():
        if again.any():
            again &= rows[name].recoded(folded).where(key.__eq__)
    rows.set_aside(again, "the header again")
    # Every row of data has a date or a year, so a first row with no digit holds units or further headings.
    if (
        len(rows) > 1
        and not listed
        and not any(re.search(r"\d", column.texts[column.codes[0]]) for column in rows.columns.values())
    ):
        rows.set_aside(rows.lines == rows.lines[0], "a second row of headings")
