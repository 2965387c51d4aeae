"""Adding up rows that are split by sex, age, county or the like, so that each case counts once.

A total wins over the rows that it covers, and what no total covers is added. Values are held as in `merge`, with
`lacking` for a row that has no count, and a column of codes for each of the table's splits.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from sisfit.surveillance.labels import TOTAL, age_band, is_blank, is_named_total, is_surely_a_part
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Rows, Split, combined
from sisfit.surveillance.repeats import check_repeats_are_repeats

COVERED = "a part of a total that is also given"
INCOMPLETE = "a part of a count that lacks another part"
_WHOLE = "a total of the parts that `by` names"
# Values show a total if so close a match would come by chance less often than this.
_CHANCE = 0.001
# A total may hold this much more than its parts, since the unknown part is often left out.
_NEAR = 1.15


def with_labels(values: pd.DataFrame, rows: Rows) -> pd.DataFrame:
    return values.assign(**{split.name: rows[split.name].codes for split in rows.splits})


def added_up(values: pd.DataFrame, rows: Rows, key: Sequence[str], merger: Merger) -> pd.DataFrame:
    """One value for each key and each stratum of `by`. Rows that lack a count must be in the account already."""
    apart = [split.name for split in rows.splits if split.apart]
    names = [split.name for split in rows.splits]
    given = merger.without_repeats(values[~values["lacking"]], [*key, *names], ["standing", "line"])
    check_repeats_are_repeats(given, merger, {int(table): rows for table in values["table"][:1]})
    values = pd.concat([given, values[values["lacking"]]], ignore_index=True)
    splits = _without_twins(values, rows.splits)
    totals = {split.name: _marked(values, split, rows) for split in splits}
    while True:
        values = _each_case_once(values, totals, key, apart, merger, rows)
        counted = values[~values["lacking"]]
        shown = {split.name: _shown_by_values(counted, split, splits, key, rows) for split in splits}
        if all(code is None or code in totals[name] for name, code in shown.items()):
            break
        totals = {name: codes | ({shown[name]} - {None}) for name, codes in totals.items()}
    for split in splits:
        _check_ages_are_apart(counted, split, key, rows)
    cell = pd.Series(_cells(values, [*key, *apart]), values.index)
    values = merger.without(values, cell.isin(cell[values["lacking"]]).to_numpy(), INCOMPLETE)
    return merger.summed(values, [*key, *apart])


def _cells(values: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    return combined([values[name].to_numpy() for name in names])


def _without_twins(values: pd.DataFrame, splits: Sequence[Split]) -> list[Split]:
    """Of a column of names and a column of their codes, only one splits the rows."""
    kept: list[Split] = []
    for split in sorted(splits, key=lambda split: (not split.apart, TOTAL not in split.labels)):
        distinct = values[split.name].nunique()
        twins = (
            values[other.name].nunique() == distinct == len(np.unique(_cells(values, [split.name, other.name])))
            for other in kept
        )
        if split.apart or not any(twins):
            kept.append(split)
    return kept


def _marked(values: pd.DataFrame, split: Split, rows: Rows) -> set[int | None]:
    held = {split.labels[code]: int(code) for code in values[split.name].unique()}
    named = [label for label in held if is_named_total(label)]
    if TOTAL in held or split.chosen or not named:
        return {code for label, code in held.items() if label == TOTAL}
    if len(named) > 1:
        line = values["line"][values[split.name] == held[named[0]]].min()
        raise _left_open(rows, split, line, f"{quoted(named[0])} and {quoted(named[1])} look like subtotals")
    return {held[named[0]]}


def _each_case_once(
    values: pd.DataFrame,
    totals: dict[str, set[int | None]],
    key: Sequence[str],
    apart: Sequence[str],
    merger: Merger,
    rows: Rows,
) -> pd.DataFrame:
    """Take rows from the coarsest to the finest, less those that share cases with a row already taken."""
    for name in apart:
        values = merger.without(values, values[name].isin(totals[name]).to_numpy(), _WHOLE)
    names = list(totals)
    is_total = [values[name].isin(totals[name]).to_numpy() for name in names]
    lacking, amounts = values["lacking"].to_numpy(), values["value"].to_numpy()
    kinds = combined([lacking, *is_total])
    groups = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
    groups.sort(key=lambda at: (lacking[at[0]], -sum(int(total[at[0]]) for total in is_total), -amounts[at].sum()))
    taken: list[np.ndarray] = []
    for group in groups:
        for other in filter(len, taken):
            if len(group):
                shared = [
                    name for name, total in zip(names, is_total, strict=True) if not total[[group[0], other[0]]].any()
                ]
                cells = _cells(values.iloc[np.concatenate([group, other])], [*key, *shared])
                group = group[~np.isin(cells[: len(group)], cells[len(group) :])]
        taken.append(group)
    covered = ~np.isin(np.arange(len(values)), np.concatenate([np.zeros(0, int), *taken]))
    if any(amounts[group[covered[group]]].sum() > 1.02 * amounts[~covered].sum() for group in groups):
        rows.account.note(
            "The totals, which were used, are less than the sum of their parts. `where` can choose the parts."
        )
    return merger.without(values, covered, COVERED)


def _shown_by_values(
    values: pd.DataFrame, split: Split, splits: Sequence[Split], key: Sequence[str], rows: Rows
) -> int | None:
    """The code of a label that is not marked as a total, but equals the sum of the others."""
    if split.chosen:
        return None
    doubt = None
    others = [other.name for other in splits if other is not split]
    # First beside the rows that match it in the other columns; then beside all, as in a table of margins.
    for names in [[*key, *others], key][: 1 + bool(others)]:
        parts = values.groupby([_cells(values, names), split.name]).agg(own=("value", "sum"), line=("line", "min"))
        cells = parts["own"].groupby(level=0)
        parts = parts.assign(rest=cells.transform("sum") - parts["own"], siblings=cells.transform("size") - 1)
        parts = parts[(parts["siblings"] > 0) & (parts["own"] + parts["rest"] > 0)]
        reaching = (parts["own"] >= parts["rest"]).groupby(level=1).mean()
        for code in reaching.index[reaching >= 0.9]:
            label, found = split.labels[code], parts[parts.index.get_level_values(1) == code]
            if is_surely_a_part(label) or not (is_blank(label) or found["siblings"].max() > 1):
                continue
            equal = found["own"] == found["rest"]
            if equal.mean() >= 0.8 and np.log(3 / (1 + found["own"][equal].clip(2))).sum() < np.log(_CHANCE):
                shown = "are blank" if is_blank(label) else f"have {quoted(label)}"
                rows.account.note(
                    f"Rows that {shown} under {quoted(split.heading)} equal the rest, and are their total."
                )
                return int(code)
            if not is_blank(label) and found["own"].median() < 3 and 2 * len(found) < cells.ngroups:
                continue  # In a sparse table, ones and twos often match.
            # A label that other columns have too may stand for all in each of them.
            shared = any(label in other.labels and not label.isdecimal() for other in splits if other is not split)
            if is_blank(label) or shared or found["own"].sum() <= _NEAR * found["rest"].sum():
                doubt = doubt or (rows[split.name].texts[code], found["line"].min())
    if doubt and not split.apart:
        label, line = doubt
        raise _left_open(rows, split, line, f"{quoted(label)} may be one part, or the total of the others")
    return None


def _check_ages_are_apart(values: pd.DataFrame, split: Split, key: Sequence[str], rows: Rows) -> None:
    if split.chosen or split.apart or split.labels.count(TOTAL) == len(split.labels):
        return
    codes, cells = values[split.name].to_numpy(), _cells(values, key)
    bands = sorted((band, code) for code in np.unique(codes) if (band := age_band(split.labels[code])))
    for ((_, high), one), ((low, _), other) in combinations(bands[:200], 2):
        if low < high and (both := (codes == other) & np.isin(cells, cells[codes == one])).any():
            overlap = f"{quoted(split.labels[one])} and {quoted(split.labels[other])} overlap"
            raise _left_open(rows, split, values["line"][both].min(), overlap)


def _left_open(rows: Rows, split: Split, line: int, problem: str) -> Exception:
    return rows.account.error(
        line,
        f"under {quoted(split.heading)}, {problem}. List the values to add up, as in "
        f"`where: {{{split.heading}: [...]}}`, with '' for a blank or '*' for all.",
    )
