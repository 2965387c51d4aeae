"""The record of what became of everything in one table, so that nothing is dropped in silence."""

from dataclasses import dataclass, field

import numpy as np

from sisfit.errors import InputError

LINE_LIST = "line list, a row per case"
NOT_READ = "not read"
MOST_FAULTS_LISTED = 100
_FEW_FAULTS, _SHARE_OF_FAULTS = 3, 0.05


@dataclass
class SetAside:
    count: int
    first_line: int
    cases: int = 0


@dataclass
class Fault:
    line: int
    problem: str


@dataclass
class Account:
    """`rows` counts the table's rows; `read` counts each value in them, which is more in a wide table."""

    name: str
    layout: str = ""
    rows: int = 0
    read: int = 0
    cases: int | None = None  # the sum of the counts, unless they are running totals
    set_aside: dict[str, SetAside] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # how each heading of a user's own table was taken
    faults: list[Fault] = field(default_factory=list)

    @property
    def used(self) -> int:
        return self.read - sum(entry.count for entry in self.set_aside.values())

    @property
    def cases_used(self) -> int | None:
        return None if self.cases is None else self.cases - sum(entry.cases for entry in self.set_aside.values())

    def record(self, reason: str, lines: np.ndarray, cases: int = 0) -> None:
        if len(lines):
            entry = self.set_aside.setdefault(reason, SetAside(0, int(lines[0])))
            entry.count += len(lines)
            entry.first_line = min(entry.first_line, int(lines.min()))
            entry.cases += 0 if self.cases is None else cases

    def tolerate(self, faulty: int, among: int) -> None:
        """Refuse the table unless its faults, of which the first are listed, are few."""
        self.faults = sorted(self.faults, key=lambda fault: fault.line)[:MOST_FAULTS_LISTED]
        if faulty and (faulty >= among or faulty > max(_FEW_FAULTS, _SHARE_OF_FAULTS * among)):
            many = f" In all, {faulty:,} of {among:,} rows cannot be used." if faulty > 1 else ""
            raise self.error(self.faults[0].line, self.faults[0].problem + many)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    return repr(text if len(text) <= 80 else f"{text[:77]}...")
