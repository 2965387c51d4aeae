"""The clean-up of tables of annual totals, against which weekly counts are checked."""

from collections.abc import Sequence

import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance.diseases import keep_disease
from sisfit.surveillance.merge import STATED, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.parts import added_up, with_labels
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.dates import year_number
from sisfit.surveillance.reading.numbers import is_dash, is_missing, whole_numbers
from sisfit.surveillance.reading.rows import Rows


def annual_totals(tables: Sequence[Rows], settings: DataSettings, names: Names) -> tuple[pd.DataFrame, Merger]:
    """One total for each place and year: the row for everyone, or else the sum over sexes, ages and the like."""
    merger = Merger([rows.account for rows in tables])
    values = pd.concat([_totals(rows, at, settings, names, merger) for at, rows in enumerate(tables)])
    return merger.without_repeats(values, ["place", "time"], ["table"]), merger


def _totals(rows: Rows, table: int, settings: DataSettings, names: Names, merger: Merger) -> pd.DataFrame:
    keep_disease(rows, settings.disease)
    rows.set_aside_ruled_out()
    # CDC WONDER suppresses only small counts, so the other parts still make up nearly all of the total.
    suppressed = rows["total"].where(lambda text: is_dash(text) or folded(text).endswith("suppressed"))
    rows.set_aside(suppressed, "a suppressed count")
    lacking = rows["total"].where(is_missing)
    rows.record(lacking, "a total that is empty")
    rows["total"] = rows["total"].recoded(lambda text: "-" if is_missing(text) else text)
    values = pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": rows.parse("year", year_number),
            "value": whole_numbers(rows, "total", "total", settings.decimal_mark),
            "standing": STATED,
            "lacking": lacking,
            "rows": (~lacking).astype(int),
            "table": table,
            "line": rows.lines,
        }
    )
    return names.with_strata(added_up(with_labels(values, rows), rows, ["place", "time"], merger), rows)
