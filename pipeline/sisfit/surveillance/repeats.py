"""Rows that look like repeats may be different things, told apart by a column that no layout reads."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sisfit.surveillance.merge import Merger
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.headings import is_personal
from sisfit.surveillance.reading.rows import Rows

_FEW = 3


def check_repeats_are_repeats(kept: pd.DataFrame, merger: Merger, tables: Mapping[int, Rows]) -> None:
    """Refuse a table in which two rows for one place and time differ in a column that was not read."""
    while merger.unchecked:
        found = merger.unchecked.pop()
        for table, pairs in found[found["table"] == found["kept_table"]].groupby("table"):
            rows = tables[int(str(table))]
            # Publishers print one figure in several reports.
            pairs = pairs if rows.own else pairs[pairs["value"] != pairs["kept_value"]]
            if len(pairs):
                _check(rows, sorted(zip(pairs["line"], pairs["kept_line"], strict=True)))
                _check_they_are_few(rows, pairs[pairs["value"] != pairs["kept_value"]], (kept["table"] == table).sum())


def _check_they_are_few(rows: Rows, disputes: pd.DataFrame, kept: int) -> None:
    """A few later rows are corrections. If most counts have one, they are parts whose column is not there."""
    disputed = disputes["kept_line"].nunique()
    if rows.own and "count" in rows and disputed >= _FEW and 2 * disputed > kept:
        first = disputes.sort_values("line").iloc[0]
        raise rows.account.error(
            first["kept_line"],
            f"this row and line {first['line']} disagree on one place and time, as most rows do, and no column tells "
            "them apart. If they are parts, add that column and name it in `where`. If they are corrections, list "
            "them as a second file under `surveillance`.",
        )


def _check(rows: Rows, pairs: Sequence[tuple[int, int]]) -> None:
    cells = rows.unread({line for pair in pairs for line in pair})
    for first, second in pairs:
        one, other = cells.get(first, {}), cells.get(second, {})
        if differing := [name for name in one if one[name].casefold() != other.get(name, "").casefold()]:
            # Cells are never shown: they may be about a person.
            name = next((name for name in differing if not is_personal(name)), differing[0])
            mend = (
                f"To add such rows up, set `where: {{{name}: '*'}}`, or list there the values to keep. "
                f"`by: [{name}]` keeps them apart, and `columns: {{disease: {name}}}` says that they are diseases."
                if rows.own
                else "Keep only the rows that you want, or add them up."
            )
            raise rows.account.error(
                second,
                f"this row and line {first} are for one place and time, and differ in "
                f"{', '.join(map(quoted, differing[:5]))}. {mend} If the column does not matter, remove it, and the "
                "later row will win.",
            )
