"""One table's rows as values, held as in `merge`: dated, named, and with their parts added up."""

from functools import partial

import numpy as np
import pandas as pd

from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance import remarks
from sisfit.surveillance.diseases import keep_disease
from sisfit.surveillance.line_lists import Extent, dated_extent
from sisfit.surveillance.merge import CIVILIAN, DASH, STATED, Merger
from sisfit.surveillance.names import Names, check_name
from sisfit.surveillance.parts import added_up, with_labels
from sisfit.surveillance.publication import known_rows
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.account import Fault
from sisfit.surveillance.reading.numbers import count_reader, is_dash, is_missing, lenient
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reports import check_reports_are_increments
from sisfit.surveillance.running_totals import DASH_AS_MISSING
from sisfit.surveillance.weeks import date_order, other_kind, time_readers, times

NO_COUNT = "no count: empty, or flagged as not available"
_UNREADABLE, _NEGATIVE = "a count that cannot be read", "a negative count, which retracts earlier cases"


def tally(rows: Rows, table: int, settings: DataSettings, names: Names, merger: Merger) -> pd.DataFrame:
    """A value for each place, time and report date. Whatever is left out goes in the table's account."""
    column = next(filter(rows.__contains__, ["either", settings.series, *SERIES]))
    # Reports that add to a count may also take from it.
    signed = ("report_date" in rows or "delay" in rows) and not rows.listed
    count = count_reader(rows, column, "count", settings.decimal_mark, signed=signed)
    worth = np.array([lenient(partial(count, signed=True), text) for text in rows[column].texts], np.int64)
    rows["count"], rows.worth = rows[column], worth
    if settings.series == "weekly" and column in ("either", "weekly"):
        rows.account.cases = rows.cases(slice(None))
    keep_disease(rows, settings.disease)
    rows.set_aside_ruled_out()
    if column not in ("either", settings.series):
        rows.set_aside(np.ones(len(rows), bool), other_kind(column, settings.series))
    _set_aside_faults(rows, count, settings)
    when, reported = known_rows(rows, times(rows, settings), settings)
    is_dashed = rows["count"].where(is_dash)
    values = pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": when.starts,
            "days": np.asarray(when.days, np.int32),
            "reported": reported,
            "value": worth[rows["count"].codes],
            "origin": np.asarray(when.origins, np.int32),
            "standing": np.select(
                [is_dashed, rows["civilian"].where(bool) if "civilian" in rows else np.False_],
                [np.int8(DASH), np.int8(CIVILIAN)],
                np.int8(STATED),
            ),
            "lacking": rows["lack"].where(bool),
            "rows": np.int32(1),
            "table": np.int32(table),
            "line": rows.lines,
        },
        copy=False,
    )
    values = with_labels(values, rows)
    for reason in filter(None, rows["lack"].distinct()):
        lacking = rows["lack"].where(reason.__eq__)
        merger.without(values, lacking, reason)
        if reason == DASH_AS_MISSING:
            merger.remark(remarks.DASH_DROPPED, values[lacking])
        values.loc[lacking, ["value", "rows"]] = 0
    key = ["place", "time", "reported"]
    if rows.listed or not (rows.splits or rows.has_reports):
        values = values[~values["lacking"]] if values["lacking"].any() else values
        values = merger.summed(values, [*key, *(split.name for split in rows.splits)]) if rows.listed else values
    else:
        values = added_up(values, rows, key, merger)
    values = names.with_strata(values, rows).drop(columns="lacking", errors="ignore")
    if signed:
        check_reports_are_increments(values, rows, settings)
    _note_doubts(values, rows, settings)
    return values


def extent(rows: Rows, values: pd.DataFrame, settings: DataSettings) -> Extent:
    """The days that a line list covers."""
    if (values["days"] == 1).all() and not settings.as_of:
        return dated_extent(rows, settings)
    return Extent(int(values["time"].min()), int((values["time"] + values["days"]).max()) - 1)


def _set_aside_faults(rows: Rows, count: "partial[int]", settings: DataSettings) -> None:
    """Rows with no time or place leave. Those with no count stay for now, with the reason under `lack`."""
    dashes = settings.dash == "missing" and settings.series == "weekly"
    lack = rows["count"].recoded(
        lambda text: NO_COUNT if is_missing(text) else DASH_AS_MISSING * (dashes and is_dash(text))
    )
    rows["lack"] = lack
    among, faulty = int((~lack.where(bool)).sum()), 0
    checks = [(name, read, "no date that can be read") for name, read in time_readers(rows, settings).items()]
    for name, read, reason in [*checks, ("place", check_name, "no place")]:
        # A row with no count need not have a valid date.
        excused = rows["lack"].where(bool)
        unreadable = rows.faulty(name, read, excused)
        if unreadable.any():
            faulty += int((unreadable & ~excused).sum())
            rows["fault"] = rows["lack"].recoded(lambda text, reason=reason: text or reason)  # type: ignore[misc]
            rows.set_aside_by("fault", unreadable)
    if rows.listed and "day" in rows and len(rows):
        faulty += _set_aside_strays(rows, settings)
    excused = rows["lack"].where(bool)
    if (unreadable := rows.faulty("count", count, excused) & ~excused).any():
        reasons = [_NEGATIVE if worth < 0 else _UNREADABLE for worth in rows.worth]
        rows["lack"] = rows["lack"].replaced(unreadable, Column(rows["count"].codes, reasons))
        faulty += int(unreadable.sum())
    rows.account.tolerate(faulty, among)


def _set_aside_strays(rows: Rows, settings: DataSettings) -> int:
    first, last = dated_extent(rows, settings)
    days = rows.parse("day", partial(dates.day_number, order=date_order(rows, ["day"], settings)), np.int32)
    strays = (days < first) | (days > last)
    problem = "the date lies years from all the others. Correct it."
    rows.account.faults += [Fault(int(line), problem) for line in rows.lines[strays]]
    rows.set_aside(strays, "a date that lies years from all the others")
    return int(strays.sum())


def _note_doubts(counts: pd.DataFrame, rows: Rows, settings: DataSettings) -> None:
    if (counts["standing"] == CIVILIAN).any():
        rows.account.note("Counts of civilians stand for the whole population in weeks that have no other.")
    dash = (counts["standing"] == DASH) & (settings.dash == "zero")
    if dash.any() and (silent := counts["time"].nunique() - counts["time"][~dash].nunique()):
        rows.account.note(
            f"{silent:,} weeks have a dash for every place, which `dash: zero` reads as no cases. "
            "More likely nothing was reported."
        )
