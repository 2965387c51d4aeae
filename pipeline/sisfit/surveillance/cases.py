"""The clean-up that every table of counts goes through, whatever its layout."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance import remarks
from sisfit.surveillance.line_lists import listed_counts
from sisfit.surveillance.merge import CIVILIAN, PARTIAL_WEEK, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.new_york import with_new_york_whole
from sisfit.surveillance.parts import INCOMPLETE
from sisfit.surveillance.periods import as_dates
from sisfit.surveillance.places import NEW_YORK
from sisfit.surveillance.publication import LATER
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.repeats import check_repeats_are_repeats
from sisfit.surveillance.reports import latest_counts
from sisfit.surveillance.running_totals import DASH_AS_MISSING, differenced, repaired
from sisfit.surveillance.suspects import check_counts_are_not_totals, note_suspect_counts
from sisfit.surveillance.tally import extent, tally
from sisfit.surveillance.weeks import other_kind


def weekly_counts(
    tables: Sequence[Rows], settings: DataSettings, names: Names, kept_apart: Collection[int] = ()
) -> tuple[pd.DataFrame, Merger]:
    """One count for each place and week, or longer span. `kept_apart` are places with a population of their own."""
    merger = Merger([rows.account for rows in tables])
    counts = _all_values(tables, settings, names, merger)
    latest = ["standing", "table", "line"]
    key = ["days"] * (counts["days"] == 1).any().item() + ["origin"] * (settings.series != "weekly")
    _check_spans_agree(counts[counts["days"] > 1] if key else counts, counts["days"].min() == 1, merger)
    counts = merger.without_repeats(counts, ["place", *key, "time"], latest)
    check_repeats_are_repeats(counts, merger, dict(enumerate(tables)))
    check_counts_are_not_totals(counts, tables, settings)
    if key:
        counts = merger.with_days_summed(counts)
        if settings.series != "weekly":
            counts = differenced(repaired(counts, merger, settings.dash), merger)
        counts = merger.without_repeats(counts, ["place", "time"], latest)
    merger.remark(remarks.CIVILIANS, counts[counts["standing"] == CIVILIAN])
    counts = with_new_york_whole(counts, tables, names, merger, kept_apart)
    counts = merger.without_repeats(counts, ["place", "time"], ["table", "standing"])
    for conflicts in merger.conflicts:
        merger.remark(remarks.CONFLICT, conflicts)
    note_suspect_counts(counts, merger, names)
    _remark_on_sources(counts, tables, merger, settings, names.number(NEW_YORK))
    _check_the_sum(counts, merger)
    return counts, merger


def trial_reading(tables: Sequence[Rows], settings: DataSettings, names: Names) -> tuple[pd.DataFrame, Merger]:
    """As `weekly_counts`, but the tables and their accounts are left as they were."""
    copies = [rows.copy() for rows in tables]
    return weekly_counts(copies, settings, names)


def tidy_cases(counts: pd.DataFrame, names: Names) -> pd.DataFrame:
    counts = counts.iloc[np.argsort(names.alphabetical_rank(counts["place"].to_numpy()), kind="stable")]
    starts, days = counts["time"].to_numpy(), counts["days"].to_numpy()
    times = {"week_start": starts} if (days == 7).all() else {"period_start": starts, "period_end": starts + days - 1}
    return pd.DataFrame(
        {
            "state": names.of(counts["place"].to_numpy()),
            **{name: as_dates(days).astype("datetime64[us]") for name, days in times.items()},
            "cases": counts["value"].to_numpy(),
        }
    )


def nothing_usable(accounts: Sequence[Account], settings: DataSettings) -> InputError:
    reasons: Counter[str] = Counter()
    for account in accounts:
        reasons.update({reason: entry.count for reason, entry in account.set_aside.items()})
    files = ", ".join(account.name for account in accounts[:5])
    if reasons[LATER]:
        return InputError(f"{files}: no count was known by `as_of` ({settings.as_of}). Choose a later day.")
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
        INCOMPLETE: "Fill in the empty parts, or leave them out with `where`.",
    }
    mend = next((mend for reason, mend in mends.items() if reasons[reason]), "Give each state's total.")
    return InputError(f"{files}: no count of {settings.disease} is left. Set aside: {listed}. {mend}")


def _all_values(tables: Sequence[Rows], settings: DataSettings, names: Names, merger: Merger) -> pd.DataFrame:
    parts = {
        at: latest_counts(tally(rows, at, settings, names, merger), rows, merger) for at, rows in enumerate(tables)
    }
    lists = {at: extent(rows, parts[at], settings) for at, rows in enumerate(tables) if rows.listed and len(parts[at])}
    if lists:
        cases = pd.concat([parts.pop(at) for at in lists], ignore_index=True)
        parts[max(lists)] = listed_counts(cases, lists, settings.span, merger)
    return pd.concat(parts.values(), ignore_index=True).drop(columns="reported")


def _check_spans_agree(counts: pd.DataFrame, with_days: bool, merger: Merger) -> None:
    """All counts must share one run of spans: weeks, or longer ones that do not overlap."""
    is_long = counts["days"] != 7
    if not is_long.any():
        return
    spans = counts.drop_duplicates(["time", "days"]).sort_values(["time", "days"])
    clash = spans[(spans["time"] + spans["days"]).shift() > spans["time"]]
    if len(clash) or with_days or not is_long.all():
        row = (clash if len(clash) else counts[is_long]).iloc[0]
        raise merger.accounts[row["table"]].error(
            row["line"],
            f"this count covers {row['days']} days from {date.fromordinal(row['time'])}, which does not fit in with "
            "the other counts' periods. Give them all by the same weeks, months or years, or read them apart.",
        )


def _check_the_sum(counts: pd.DataFrame, merger: Merger) -> None:
    """Every case in the files is in the counts, or in an account with a reason."""
    used = [account.cases_used for account in merger.accounts if account.cases_used is not None]
    if used and sum(used) + merger.counted_twice != counts["value"].sum():
        raise AssertionError(f"{counts['value'].sum()} cases were kept, but {sum(used)} are accounted for as used")


def _remark_on_sources(
    counts: pd.DataFrame, tables: Sequence[Rows], merger: Merger, settings: DataSettings, new_york: int
) -> None:
    """What holds for all of a table's weeks."""
    table = counts["table"].to_numpy()
    provisional = np.array([rows.provisional and settings.series != "revised" for rows in tables])[table]
    merger.remark_on_stretches(remarks.PROVISIONAL, counts, provisional)
    in_doubt = np.array([rows.city_in_doubt for rows in tables])[table] & (counts["place"].to_numpy() == new_york)
    merger.remark_on_stretches(remarks.CITY_IN_DOUBT, counts, in_doubt)
