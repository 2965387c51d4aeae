"""A table's rows as text. Each distinct text is stored and parsed once, which is what makes large files quick."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.account import Account

RULED_OUT = "ruled out"


@dataclass(frozen=True)
class Column:
    """Row i holds texts[codes[i]]. Texts stay when their rows go: they still show how dates and numbers are written."""

    codes: np.ndarray
    texts: list[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> Self:
        known: dict[str, int] = {}
        return cls(np.fromiter((known.setdefault(cell, len(known)) for cell in cells), np.int32), list(known))

    @classmethod
    def constant(cls, text: str, length: int) -> Self:
        return cls(np.zeros(length, np.int32), [text])

    @classmethod
    def joined(cls, parts: Iterable["Column"]) -> Self:
        """The parts end to end, with the padding taken off their texts."""
        known: dict[str, int] = {}
        codes = [np.zeros(0, np.int32)]
        for part in parts:
            renumbered = np.array([known.setdefault(text.strip(), len(known)) for text in part.texts], np.int32)
            codes.append(renumbered[part.codes])
        return cls(np.concatenate(codes), list(known))

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]

    def recoded(self, change: Callable[[str], str]) -> "Column":
        return Column(self.codes, [change(text) for text in self.texts])

    def replaced(self, mask: np.ndarray, other: "Column") -> "Column":
        return Column(np.where(mask, other.codes + len(self.texts), self.codes), self.texts + other.texts)

    def codes_in_use(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(self.codes, minlength=len(self.texts)))

    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.texts[code] for code in self.codes_in_use()))


@dataclass
class Rows:
    """Named columns, the line that each row came from, and the account of the rows that have left."""

    columns: dict[str, Column]
    lines: np.ndarray
    account: Account
    separator: str = ""
    # For some lines, the cells of the columns that were not read, by heading.
    unread: Callable[[Collection[int]], dict[int, dict[str, str]]] = lambda lines: {}
    provisional: bool = False
    city_in_doubt: bool = False  # whether New York may leave the city out

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    def __setitem__(self, name: str, column: Column) -> None:
        self.columns[name] = column

    def only(self, mask: np.ndarray) -> "Rows":
        kept = np.flatnonzero(mask)
        columns = {name: Column(column.codes[kept], column.texts) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[kept])

    def set_aside(self, mask: np.ndarray, reason: str) -> None:
        if mask.any():
            self.account.record(reason, self.lines[mask])
            self.keep(~mask)

    def keep(self, mask: np.ndarray) -> None:
        """Drop the other rows, which the caller has entered in the account."""
        rest = self.only(mask)
        self.columns, self.lines = rest.columns, rest.lines

    def rule_out(self, mask: np.ndarray, reason: str) -> None:
        """Mark rows for `set_aside_ruled_out`, which runs once the disease is chosen. The first reason stands."""
        marks = self.columns.get(RULED_OUT) or Column.constant("", len(self))
        self[RULED_OUT] = Column(
            np.where(mask & (marks.codes == 0), len(marks.texts), marks.codes), [*marks.texts, reason]
        )

    def set_aside_ruled_out(self) -> None:
        if RULED_OUT in self:
            for reason in filter(None, self[RULED_OUT].distinct()):
                self.set_aside(self[RULED_OUT].where(reason.__eq__), reason)

    def parse(self, name: str, convert: Callable[[str], Any], dtype: type = np.int64) -> np.ndarray:
        """A column's values. A ValueError from `convert` becomes an error that names the first line at fault."""
        column = self[name]
        values: np.ndarray = np.zeros(len(column.texts), dtype)
        problems = {}
        for code in column.codes_in_use():
            try:
                values[code] = convert(column.texts[code])
            except ValueError as error:
                problems[code] = str(error)
        if problems:
            faulty = np.flatnonzero(np.isin(column.codes, list(problems)))
            first = faulty[self.lines[faulty].argmin()]
            raise self.account.error(self.lines[first], problems[column.codes[first]])
        return values[column.codes]

    def stacked(self, groups: Sequence[Mapping[str, Column | str]], shared: Sequence[str]) -> "Rows":
        """A wide table made long: the `shared` columns once for each group. A str in a group labels all its rows."""
        limits.ROWS.check(len(self) * len(groups), self.account.name)
        columns = {name: Column(np.tile(self[name].codes, len(groups)), self[name].texts) for name in shared}
        for name in groups[0]:
            parts = (group[name] for group in groups)
            columns[name] = Column.joined(
                Column.constant(part, len(self)) if isinstance(part, str) else part for part in parts
            )
        self.account.read *= len(groups)
        for entry in self.account.set_aside.values():
            entry.count *= len(groups)
        return replace(self, columns=columns, lines=np.tile(self.lines, len(groups)))
