"""A table's rows as text. Each distinct text is stored and parsed once, which is what makes large files quick."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.account import MOST_FAULTS_LISTED, Account, Fault, quoted

RULED_OUT = "ruled out"


class OpenQuestionError(ValueError):
    """A cell can be read in two ways. A setting must say which, so its row is never just set aside."""


class Split(NamedTuple):
    """A column that divides a place's count, as sex or county does."""

    name: str
    heading: str
    labels: list[str]  # the `label_key` of each code
    apart: bool  # whether `by` names it
    chosen: bool  # whether `where` does


def combined(columns: Sequence[np.ndarray]) -> np.ndarray:
    """A number from 0 up for each distinct row of these columns of whole numbers."""
    codes, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns if len(codes) else ():
        low, high = int(column.min()), int(column.max())
        if low == high:
            continue
        if size * (high - low + 1) >= 2**62:
            codes, size = pd.factorize(codes)[0], len(codes)
        size *= high - low + 1
        codes *= high - low + 1
        codes += column
        codes -= low
    if size > 2 * len(codes):
        return pd.factorize(codes)[0]
    used = np.zeros(size, bool)
    used[codes] = True
    return (np.cumsum(used) - 1).take(codes)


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
            codes.append(renumbered.take(part.codes))
        return cls(np.concatenate(codes), list(known))

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        passed = np.array([bool(test(text)) for text in self.texts], bool)
        return passed.take(self.codes) if passed.any() and not passed.all() else np.full(len(self.codes), passed.any())

    def recoded(self, change: Callable[[str], str]) -> "Column":
        return Column(self.codes, [change(text) for text in self.texts])

    def replaced(self, mask: np.ndarray, other: "Column") -> "Column":
        return Column(np.where(mask, other.codes + len(self.texts), self.codes), self.texts + other.texts)

    def codes_in_use(self) -> np.ndarray:
        return self._in_use

    @cached_property
    def _in_use(self) -> np.ndarray:
        if len(self.texts) == 1:
            return np.arange(min(len(self.codes), 1))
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
    own: bool = False  # whether it is a user's own table, as opposed to a publisher's
    listed: bool = False  # whether a row is a case
    personal: bool = False  # whether a cell may be about a person, and so must not be shown
    abroad: bool = False  # whether its codes, such as DE, are not those of US states
    counties: bool = False
    unit: str | None = None  # what a row's date stands for, where its heading says
    splits: list[Split] = field(default_factory=list)
    repeated_lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # in a line list
    worth: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the cases in each text of the column `count`

    @property
    def has_reports(self) -> bool:
        return any(map(self.__contains__, ["report_date", "delay", "as_of"]))

    def copy(self) -> "Rows":
        return replace(self, columns=dict(self.columns), account=deepcopy(self.account))

    def cases(self, mask: np.ndarray | slice) -> int:
        return int(self.worth[self["count"].codes[mask]].sum()) if "count" in self else 0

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
        columns = {name: Column(column.codes.take(kept), column.texts) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[kept])

    def set_aside(self, mask: np.ndarray, reason: str) -> None:
        if mask.any():
            self.record(mask, reason)
            self.keep(~mask)

    def set_aside_by(self, name: str, mask: np.ndarray) -> None:
        """Each of these rows goes for the reason that this column gives."""
        for reason in Column(self[name].codes[mask], self[name].texts).distinct():
            self.record(mask & self[name].where(reason.__eq__), reason)
        if mask.any():
            self.keep(~mask)

    def record(self, mask: np.ndarray, reason: str) -> None:
        self.account.record(reason, self.lines[mask], self.cases(mask))

    def keep(self, mask: np.ndarray) -> None:
        """Drop the other rows, which the caller has entered in the account."""
        rest = self.only(mask)
        self.columns, self.lines = rest.columns, rest.lines

    def rule_out(self, mask: np.ndarray, reason: str) -> None:
        """Mark rows for `set_aside_ruled_out`, which runs once the disease is chosen. The first reason stands."""
        if not mask.any():
            return
        marks = self.columns.get(RULED_OUT) or Column.constant("", len(self))
        self[RULED_OUT] = Column(
            np.where(mask & (marks.codes == 0), len(marks.texts), marks.codes), [*marks.texts, reason]
        )

    def set_aside_ruled_out(self) -> None:
        if RULED_OUT in self:
            self.set_aside_by(RULED_OUT, self[RULED_OUT].where(bool))
            del self.columns[RULED_OUT]

    def parse(self, name: str, convert: Callable[[str], Any], dtype: type = np.int64) -> np.ndarray:
        """A column's values. A ValueError from `convert` becomes an error that names the first line at fault."""
        column = self[name]
        values, problems = self._converted(column, convert, dtype)
        if problems:
            (fault,) = self._faults(column, problems, np.isin(column.codes, list(problems)), 1)
            raise self.account.error(fault.line, fault.problem)
        return values.take(column.codes)

    def faulty(self, name: str, convert: Callable[[str], Any], excused: np.ndarray) -> np.ndarray:
        """The rows whose cell `convert` refuses. The first of those that are not excused are listed in the account."""
        column = self[name]
        _, problems = self._converted(column, convert, object)
        if asked := {code: error for code, error in problems.items() if isinstance(error, OpenQuestionError)}:
            (fault,) = self._faults(column, asked, np.isin(column.codes, list(asked)), 1)
            raise self.account.error(fault.line, fault.problem)
        if not problems:
            return np.zeros(len(self), bool)
        mask = np.isin(np.arange(len(column.texts)), list(problems)).take(column.codes)
        self.account.faults += self._faults(column, problems, mask & ~excused, MOST_FAULTS_LISTED)
        return mask

    @staticmethod
    def _converted(column: Column, convert: Callable[[str], Any], dtype: type) -> tuple[np.ndarray, dict[int, Any]]:
        values: np.ndarray = np.zeros(len(column.texts), dtype)
        problems = {}
        for code in column.codes_in_use():
            try:
                values[code] = convert(column.texts[code])
            except ValueError as error:
                problems[code] = error.with_traceback(None)
        return values, problems

    def _faults(self, column: Column, problems: Mapping[int, Any], mask: np.ndarray, most: int) -> list[Fault]:
        rows = np.flatnonzero(mask)
        faults = []
        for row in rows[np.argsort(self.lines[rows], kind="stable")[:most]]:
            code = column.codes[row]
            hidden = f" {quoted(column.texts[code])}" if self.personal else ""
            faults.append(Fault(int(self.lines[row]), str(problems[code]).replace(hidden, "")))
        return faults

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
