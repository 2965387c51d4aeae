"""The record of what became of everything in one table, so that nothing is dropped in silence."""

from dataclasses import dataclass, field

import numpy as np

from sisfit.errors import InputError


@dataclass
class SetAside:
    count: int
    first_line: int


@dataclass
class Account:
    """`rows` counts the table's rows; `read` counts each value in them, which is more in a wide table."""

    name: str
    layout: str = ""
    rows: int = 0
    read: int = 0
    set_aside: dict[str, SetAside] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def used(self) -> int:
        return self.read - sum(entry.count for entry in self.set_aside.values())

    def record(self, reason: str, lines: np.ndarray) -> None:
        if len(lines):
            entry = self.set_aside.setdefault(reason, SetAside(0, int(lines[0])))
            entry.count += len(lines)
            entry.first_line = min(entry.first_line, int(lines.min()))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    return repr(text if len(text) <= 80 else f"{text[:77]}...")
