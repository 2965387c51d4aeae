"""The clean-up of tables of annual totals, against which weekly counts are checked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sisfit.settings.data import DataSettings
from sisfit.surveillance.diseases import keep_disease
from sisfit.surveillance.layouts.plain import SUBGROUPS, is_everyone
from sisfit.surveillance.merge import STATED, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.dates import year_number
from sisfit.surveillance.reading.numbers import is_dash, is_missing, whole_numbers
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.repeats import check_repeats_are_repeats

_UNKNOWN = {"missing", "notavailable", "notapplicable"}


def annual_totals(tables: Sequence[Rows], settings: DataSettings, names: Names) -> tuple[pd.DataFrame, Merger]:
    """One total for each place and year: the row for everyone, or else the sum over sexes, ages and the like."""
    merger = Merger([rows.account for rows in tables])
    values = pd.concat([_totals(rows, settings, names).assign(table=index) for index, rows in enumerate(tables)])
    values = merger.without_repeats(values, ["table", "place", "time", "group"], ["line"])
    check_repeats_are_repeats(merger.conflicts, tables)
    key = ["table", "place", "time"]
    # Rows that are split in different ways overlap, so only one way is summed.
    coarsest = values.groupby(key)["split"].transform("min")
    values = merger.without(values, (values["split"] > coarsest).to_numpy(), "a part of a total that is also given")
    sums = values.groupby(key, as_index=False).agg(value=("value", "sum"), rows=("rows", "sum"), line=("line", "min"))
    return merger.without_repeats(sums.assign(standing=STATED), ["place", "time"], ["table"]), merger


def _totals(rows: Rows, settings: DataSettings, names: Names) -> pd.DataFrame:
    keep_disease(rows, settings.disease)
    rows.set_aside_ruled_out()
    # CDC WONDER suppresses only small counts, so the other parts still make up nearly all of the total.
    rows.set_aside(
        rows["total"].where(lambda text: is_dash(text) or folded(text) == "suppressed"), "a suppressed count"
    )
    group, split = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    for column in (rows[name] for name in SUBGROUPS if name in rows):
        group = pd.factorize(group * len(column.texts) + column.codes)[0]
        split = 2 * split + ~column.where(is_everyone)
    empty = pd.Series(rows["total"].where(lambda text: is_missing(text) or folded(text) in _UNKNOWN))
    same_total = [pd.Series(key) for key in (rows["place"].codes, rows["year"].codes, split)]
    whole = ~empty.groupby(same_total).transform("any").to_numpy(bool)
    rows.set_aside(~whole, "a total that is empty, or has an empty part")
    return pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": rows.parse("year", year_number),
            "value": whole_numbers(rows, "total", "total", settings.decimal_mark),
            "group": group[whole],
            "split": split[whole],
            "standing": STATED,
            "rows": 1,
            "line": rows.lines,
        }
    )
