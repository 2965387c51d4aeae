"""Joining the values of all tables: repeats, days, and New York's two parts.

Values are held in a frame with the columns place, time (the first day), days, value, origin (of a cumulative series),
standing (the higher wins among repeats), rows (how many of the table's values it stands for), table and line.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import combined
from sisfit.surveillance.remarks import ONE_PART

DASH, CIVILIAN, STATED, SUM_OF_PARTS = range(4)
PARTIAL_WEEK = "a day in a week that lacks other days"


@dataclass
class Merger:
    """Each step enters what it drops in the account of the table that it came from."""

    accounts: Sequence[Account]
    conflicts: list[pd.DataFrame] = field(default_factory=list)
    remarks: dict[str, list[pd.DataFrame]] = field(default_factory=dict)  # by kind: place, first and last Sunday
    unchecked: list[pd.DataFrame] = field(default_factory=list)  # repeats, for `check_repeats_are_repeats`
    counted_twice: int = 0  # cases in a part of New York that is also a place

    def without(self, values: pd.DataFrame, mask: np.ndarray, reason: str) -> pd.DataFrame:
        for table, gone in values[mask].groupby("table"):
            lines = np.repeat(gone["line"].to_numpy(), gone["rows"].to_numpy())
            self.accounts[int(str(table))].record(reason, lines, int(gone["value"].sum()))
        return values[~mask] if mask.any() else values

    @staticmethod
    def summed(values: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
        """A value for each key, which is otherwise like the last of those that it adds up."""
        cells = combined([values[name].to_numpy() for name in key])
        lasts = np.zeros(cells.max(initial=-1) + 1, np.int64)
        lasts[cells] = np.arange(len(cells))
        sums = {name: np.bincount(cells, values[name].to_numpy()).astype(np.int64) for name in ("value", "rows")}
        standing = values["standing"].to_numpy(np.int8)[lasts]
        if (standing < STATED).any():
            np.maximum.at(standing, cells, values["standing"].to_numpy(np.int8))
        return values.iloc[lasts].assign(**sums, standing=standing).reset_index(drop=True)

    def remark(self, kind: str, values: pd.DataFrame) -> None:
        """Remember the weeks of these values, for their places' fits."""
        if len(values):
            times = values["time"].to_numpy()
            sundays = np.where(values["days"] == 1, times // 7 * 7, times)
            weeks = pd.DataFrame({"place": values["place"].to_numpy(), "first": sundays, "last": sundays})
            self.remarks.setdefault(kind, []).append(weeks)

    def remark_on_stretches(self, kind: str, values: pd.DataFrame, mask: np.ndarray) -> None:
        """Remember each marked stretch, with its missing weeks, of values that are sorted by place and time."""
        if mask.any():
            places, times = values["place"].to_numpy(), values["time"].to_numpy()
            ends = np.append((places[1:] != places[:-1]) | (mask[1:] != mask[:-1]), True)
            firsts, lasts = mask & np.roll(ends, 1), mask & ends
            spans = pd.DataFrame({"place": places[firsts], "first": times[firsts], "last": times[lasts]})
            self.remarks.setdefault(kind, []).append(spans)

    def without_repeats(self, values: pd.DataFrame, key: Sequence[str], precedence: Sequence[str]) -> pd.DataFrame:
        """Keep for each key the value that is last in the order of `precedence`, and note those that disagree."""
        values = values.iloc[np.lexsort([values[name].to_numpy() for name in reversed([*key, *precedence])])]
        keys = values[list(key)].to_numpy()
        loses = np.append((keys[1:] == keys[:-1]).all(axis=1), False)[: len(values)]
        if not loses.any():
            return values
        losers = values[loses]
        winners = values[~loses].iloc[np.cumsum(~loses)[loses]]
        same = losers["value"].to_numpy() == winners["value"].to_numpy()
        outranked = ~same & (losers["standing"].to_numpy() < np.minimum(winners["standing"].to_numpy(), STATED))
        differs = ~same & ~outranked
        self.without(losers, same, "a repeat of the same value")
        self.without(losers, outranked, "a dash or a civilian count, where another row has the full count")
        self.without(losers, differs, "a repeat that disagrees with a later value")
        losers = losers.assign(**{f"kept_{name}": winners[name].to_numpy() for name in ("value", "table", "line")})
        self.conflicts.append(losers[differs])
        self.unchecked.append(losers[~outranked])
        return values[~loses]

    def with_days_summed(self, counts: pd.DataFrame) -> pd.DataFrame:
        """Put each week's sum in the place of its daily counts, if it has all seven."""
        daily = counts["days"] == 1
        if not daily.any():
            return counts
        days = counts[daily].assign(time=lambda days: days["time"] // 7 * 7)
        partial = (days.groupby(["place", "time"])["rows"].transform("size") < 7).to_numpy()
        days = self.without(days, partial, PARTIAL_WEEK)
        return pd.concat([counts[~daily], self.summed(days, ["place", "time"]).assign(days=7)])

    def with_parts_summed(
        self, counts: pd.DataFrame, whole: int, parts: Sequence[int], kept_apart: Collection[int]
    ) -> pd.DataFrame:
        """Put the sum of two parts in their place, in the weeks that have both. Some parts also stay as places."""
        is_part = counts["place"].isin(parts).to_numpy()
        pieces = counts[is_part].sort_values(["table", "line"])
        if pieces["place"].nunique() < 2:
            if len(pieces) and not (counts["place"] == whole).any():
                account = self.accounts[pieces["table"].iloc[0]]
                account.note("Only one of New York's two parts has counts. It keeps its name, and the state has none.")
            return counts
        paired = pieces["time"].duplicated(keep=False).to_numpy()
        apart = pieces["place"].isin(kept_apart).to_numpy()
        self.without(pieces, ~paired & ~apart, "one part of New York, in a week that lacks the other")
        sums = self.summed(pieces[paired], ["time"])
        self.counted_twice += int(pieces["value"][paired & apart].sum())
        for found in self.remarks.values():
            found += [weeks[weeks["place"].isin(parts)].assign(place=whole) for weeks in found]
        unmatched = ~paired & ~pieces["time"].isin(counts.loc[counts["place"] == whole, "time"]).to_numpy()
        self.remark(ONE_PART, pieces[unmatched].assign(place=whole))
        rest = counts[~is_part]
        placeholder = ((rest["place"] == whole) & (rest["standing"] == DASH)).to_numpy()
        rest = self.without(rest, placeholder, "a dash for New York, which is reported in two parts")
        return pd.concat([rest, pieces[apart], sums.assign(place=whole, standing=SUM_OF_PARTS)])
