"""The clean-up that every table of counts goes through, whatever its layout."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance import remarks
from sisfit.surveillance.diseases import is_disease, keep_disease
from sisfit.surveillance.merge import CIVILIAN, DASH, PARTIAL_WEEK, STATED, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.numbers import is_dash, is_missing, whole_numbers
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.repeats import check_repeats_are_repeats
from sisfit.surveillance.running_totals import DASH_AS_MISSING, differenced, repaired
from sisfit.surveillance.suspects import note_suspect_counts
from sisfit.surveillance.weeks import as_dates, other_kind, weeks


def weekly_counts(
    tables: Sequence[Rows], settings: DataSettings, names: Names, kept_apart: Collection[int] = ()
) -> tuple[pd.DataFrame, Merger]:
    """One count for each place and week. `kept_apart` are places that have a population of their own."""
    merger = Merger([rows.account for rows in tables])
    counts = pd.concat([_counts(rows, settings, names, merger).assign(table=at) for at, rows in enumerate(tables)])
    latest = ["standing", "table", "line"]
    key = ["daily"] * bool(counts["daily"].any()) + ["origin"] * (settings.series != "weekly")
    counts = merger.without_repeats(counts, ["place", *key, "time"], latest)
    check_repeats_are_repeats(merger.conflicts, tables)
    if key:
        counts = merger.with_days_summed(counts)
        if settings.series != "weekly":
            counts = differenced(repaired(counts, merger, settings.dash), merger)
        counts = merger.without_repeats(counts, ["place", "time"], latest)
    merger.remark(remarks.CIVILIANS, counts[counts["standing"] == CIVILIAN])
    whole, parts = names.number(NEW_YORK), [names.number(NEW_YORK_CITY), names.number(UPSTATE_NEW_YORK)]
    counts = merger.with_parts_summed(counts, whole, parts, kept_apart)
    counts = merger.without_repeats(counts, ["place", "time"], ["table", "standing"])
    for conflicts in merger.conflicts:
        merger.remark(remarks.CONFLICT, conflicts)
    note_suspect_counts(counts, merger, names, settings)
    _remark_on_sources(counts, tables, merger, settings, whole)
    return counts, merger


def trial_reading(tables: Sequence[Rows], settings: DataSettings, names: Names) -> tuple[pd.DataFrame, Merger]:
    """As `weekly_counts`, but the tables and their accounts are left as they were."""
    copies = [replace(rows.only(is_disease(rows, settings.disease)), account=deepcopy(rows.account)) for rows in tables]
    return weekly_counts(copies, settings, names)


def tidy_cases(counts: pd.DataFrame, names: Names) -> pd.DataFrame:
    counts = counts.iloc[np.argsort(names.alphabetical_rank(counts["place"].to_numpy()), kind="stable")]
    return pd.DataFrame(
        {
            "state": names.of(counts["place"].to_numpy()),
            "week_start": as_dates(counts["time"].to_numpy()).astype("datetime64[us]"),
            "cases": counts["value"].to_numpy(),
        }
    )


def nothing_usable(accounts: Sequence[Account], settings: DataSettings) -> InputError:
    reasons: Counter[str] = Counter()
    for account in accounts:
        reasons.update({reason: entry.count for reason, entry in account.set_aside.items()})
    files = ", ".join(account.name for account in accounts[:5])
    if other := next((kind for kind in SERIES if reasons[other_kind(kind, settings.series)]), None):
        where = (
            " Only the CDC's NNDSS tables have those, as last year's column." if settings.series == "revised" else ""
        )
        return InputError(
            f"{files}: there are {other} counts of {settings.disease}, but no {settings.series} ones.{where} "
            f"Set `series: {other}`."
        )
    listed = "; ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())
    mends = {
        DASH_AS_MISSING: "If a dash means no cases, set `dash: zero`.",
        PARTIAL_WEEK: "Give every day from Sunday to Saturday, with 0 for a day that had no cases.",
    }
    mend = next((mend for reason, mend in mends.items() if reasons[reason]), "Give each state's total.")
    return InputError(f"{files}: no weekly count of {settings.disease} is left. Set aside: {listed}. {mend}")


def _counts(rows: Rows, settings: DataSettings, names: Names, merger: Merger) -> pd.DataFrame:
    keep_disease(rows, settings.disease)
    rows.set_aside_ruled_out()
    column = next(filter(rows.__contains__, ["either", settings.series, *SERIES]))
    if column not in ("either", settings.series):
        rows.set_aside(np.ones(len(rows), bool), other_kind(column, settings.series))
    rows.set_aside(rows[column].where(is_missing), "no count: empty, or flagged as not available")
    if settings.dash == "missing" and settings.series == "weekly":
        _set_aside_dashes(rows, rows[column].where(is_dash), settings, names, merger)
    sundays, origins = weeks(rows, settings)
    standing = np.where(rows["civilian"].where(bool), CIVILIAN, STATED) if "civilian" in rows else STATED
    counts = pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": sundays,
            "value": whole_numbers(rows, column, "count", settings.decimal_mark),
            "origin": origins,
            "standing": np.where(rows[column].where(is_dash), DASH, standing),
            "daily": "daily" in rows,
            "rows": np.int8(1),
            "line": rows.lines,
        }
    )
    _note_doubts(counts, rows.account, settings)
    return counts


def _set_aside_dashes(rows: Rows, mask: np.ndarray, settings: DataSettings, names: Names, merger: Merger) -> None:
    if mask.any():
        dashes = replace(rows.only(mask), account=Account(rows.account.name))
        # A row with no count need not have a valid date.
        with suppress(InputError):
            times, _ = weeks(dashes, settings)
            merger.remark(remarks.DASH_DROPPED, pd.DataFrame({"place": names.numbers(dashes), "time": times}))
        rows.set_aside(mask, DASH_AS_MISSING)


def _remark_on_sources(
    counts: pd.DataFrame, tables: Sequence[Rows], merger: Merger, settings: DataSettings, new_york: int
) -> None:
    """What holds for all of a table's weeks."""
    table = counts["table"].to_numpy()
    provisional = np.array([rows.provisional and settings.series != "revised" for rows in tables])[table]
    merger.remark_on_stretches(remarks.PROVISIONAL, counts, provisional)
    in_doubt = np.array([rows.city_in_doubt for rows in tables])[table] & (counts["place"].to_numpy() == new_york)
    merger.remark_on_stretches(remarks.CITY_IN_DOUBT, counts, in_doubt)


def _note_doubts(counts: pd.DataFrame, account: Account, settings: DataSettings) -> None:
    if (counts["standing"] == CIVILIAN).any():
        account.note("Counts of civilians stand for the whole population in weeks that have no other.")
    dash = (counts["standing"] == DASH) & (settings.dash == "zero")
    if dash.any() and (silent := counts["time"].nunique() - counts["time"][~dash].nunique()):
        account.note(
            f"{silent:,} weeks have a dash for every place, which `dash: zero` reads as no cases. "
            "More likely nothing was reported."
        )
