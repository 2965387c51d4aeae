"""The clean-up that every table of counts goes through, whatever its layout."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance.merge import CIVILIAN, DASH, STATED, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK, folded
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.numbers import is_dash, is_missing, whole_numbers
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.running_totals import DASH_AS_MISSING, differenced, repaired
from sisfit.surveillance.weeks import as_dates, other_kind, weeks

_OTHER_DISEASE = "another disease"


def disease_key(name: str) -> str:
    """A disease's name without case, punctuation or British spelling."""
    return folded(name).removesuffix("disorder").replace("oea", "ea").replace("aem", "em")


def diseases(tables: Sequence[Rows]) -> list[str]:
    held = {disease_key(name): name for rows in tables if "disease" in rows for name in rows["disease"].distinct()}
    return sorted(filter(None, held.values()), key=str.casefold)


def check_disease_is_held(tables: Sequence[Rows], disease: str, file: str) -> None:
    held = diseases(tables)
    if all("disease" in rows for rows in tables) and disease_key(disease) not in map(disease_key, held):
        shown = "; ".join(f"{name!r:.100}" for name in held[:200]) + ("; ..." if len(held) > 200 else "")
        raise InputError(
            f"{file}: it has no counts of {disease!r}. Set `disease` to one that it holds: {shown or 'none'}."
        )


def is_disease(rows: Rows, disease: str) -> np.ndarray:
    if "disease" not in rows:
        return np.ones(len(rows), bool)
    return rows["disease"].recoded(disease_key).where(disease_key(disease).__eq__)


def weekly_counts(
    tables: Sequence[Rows], settings: DataSettings, names: Names, kept_apart: Collection[int] = ()
) -> tuple[pd.DataFrame, Merger]:
    """One count for each place and week. `kept_apart` are places that have a population of their own."""
    merger = Merger([rows.account for rows in tables])
    counts = pd.concat([_counts(rows, settings, names).assign(table=index) for index, rows in enumerate(tables)])
    latest = ["standing", "table", "line"]
    if settings.series != "weekly":
        totals = repaired(merger.without_repeats(counts, ["place", "origin", "time"], latest), merger, settings.dash)
        counts = differenced(totals, merger)
    counts = merger.without_repeats(counts, ["place", "time"], latest)
    parts = [names.number(NEW_YORK_CITY), names.number(UPSTATE_NEW_YORK)]
    counts = merger.with_parts_summed(counts, names.number(NEW_YORK), parts, kept_apart)
    return merger.without_repeats(counts, ["place", "time"], ["table", "standing"]), merger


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
    mend = "If a dash means no cases, set `dash: zero`." if reasons[DASH_AS_MISSING] else "Give each state's total."
    return InputError(f"{files}: no weekly count of {settings.disease} is left. Set aside: {listed}. {mend}")


def _counts(rows: Rows, settings: DataSettings, names: Names) -> pd.DataFrame:
    if "disease" not in rows:
        rows.account.note(f"The table names no disease. Its counts were taken as {settings.disease}.")
    else:
        rows.set_aside(rows["disease"].where(is_missing), "no disease named")
    rows.set_aside(~is_disease(rows, settings.disease), _OTHER_DISEASE)
    rows.set_aside_ruled_out()
    column = next(filter(rows.__contains__, ["either", settings.series, *SERIES]))
    if column not in ("either", settings.series):
        rows.set_aside(np.ones(len(rows), bool), other_kind(column, settings.series))
    rows.set_aside(rows[column].where(is_missing), "no count: empty, or flagged as not available")
    if settings.dash == "missing" and settings.series == "weekly":
        rows.set_aside(rows[column].where(is_dash), DASH_AS_MISSING)
    sundays, origins = weeks(rows, settings)
    standing = np.where(rows["civilian"].where(bool), CIVILIAN, STATED) if "civilian" in rows else STATED
    counts = pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": sundays,
            "value": whole_numbers(rows, column, "count", settings.decimal_mark),
            "origin": origins,
            "standing": np.where(rows[column].where(is_dash), DASH, standing),
            "line": rows.lines,
        }
    )
    _note_doubts(counts, rows.account, settings)
    return counts


def _note_doubts(counts: pd.DataFrame, account: Account, settings: DataSettings) -> None:
    if (counts["standing"] == CIVILIAN).any():
        account.note("Counts of civilians stand for the whole population in weeks that have no other.")
    dash = (counts["standing"] == DASH) & (settings.dash == "zero")
    if dash.any() and (silent := counts["time"].nunique() - counts["time"][~dash].nunique()):
        account.note(
            f"{silent:,} weeks have a dash for every place, which `dash: zero` reads as no cases. "
            "More likely nothing was reported."
        )
