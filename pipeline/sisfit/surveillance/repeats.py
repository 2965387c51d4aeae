"""Rows that look like repeats may be different things, told apart by a column that no layout reads."""

from collections.abc import Sequence

import pandas as pd

from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Rows


def check_repeats_are_repeats(conflicts: Sequence[pd.DataFrame], tables: Sequence[Rows]) -> None:
    """Refuse a table in which two rows disagree, and also differ in a column that was not read."""
    for found in conflicts:
        for table, pairs in found[found["table"] == found["kept_table"]].groupby("table"):
            _check(tables[int(str(table))], sorted(zip(pairs["line"], pairs["kept_line"], strict=True)))


def _check(rows: Rows, pairs: Sequence[tuple[int, int]]) -> None:
    cells = rows.unread({line for pair in pairs for line in pair})
    for first, second in pairs:
        one, other = cells.get(first, {}), cells.get(second, {})
        if differing := [name for name in one if one[name] != other.get(name)]:
            columns = ", ".join(f"{quoted(n)} ({quoted(one[n])}, {quoted(other.get(n, ''))})" for n in differing[:5])
            raise rows.account.error(
                second,
                f"this row and line {first} give different values for one place and time, and differ in {columns}. "
                "Keep only the rows that you want, or add them up. If the column names diseases, call it `disease`; "
                "if it does not matter, remove it, and the later row will win.",
            )
