"""The clean-up that every table of populations goes through, whatever its layout."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.diseases import is_disease
from sisfit.surveillance.labels import is_unknown, label_key
from sisfit.surveillance.merge import STATED, Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.parts import added_up, with_labels
from sisfit.surveillance.places import STATES, folded, place_name
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.headings import COUNT
from sisfit.surveillance.reading.numbers import is_dash, is_missing, is_number, small_integer, whole_numbers
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.repeats import check_repeats_are_repeats

# Nevada had 42,335 people in 1900, the fewest of any state since.
_FEWEST_IN_A_STATE = 40_000
_JUMP = 5


def yearly_populations(tables: Sequence[Rows], settings: DataSettings, names: Names) -> tuple[pd.DataFrame, Merger]:
    """One population for each place and year that the tables give, sorted. A later table wins over an earlier."""
    merger = Merger([rows.account for rows in tables])
    values = pd.concat([_populations(rows, at, settings, names, merger) for at, rows in enumerate(tables)])
    if values.empty:
        account = tables[0].account
        raise InputError(
            f"{account.name}: no population is left. Set aside: {'; '.join(account.set_aside)}. "
            "Give each state's total for each year."
        )
    has_july = ~values.groupby(["table", "place", "time"])["april"].transform("all")
    values = merger.without(values, (values["april"] & has_july).to_numpy(), "April's figure, in a year with July's")
    # The census count stands left of the base that the estimates start from, and is the one to keep.
    values = values.assign(leftmost=-np.arange(len(values)))
    values = merger.without_repeats(values, ["place", "time"], ["table", "line", "leftmost"])
    check_repeats_are_repeats(values, merger, dict(enumerate(tables)))
    _note_jumps(values.reset_index(drop=True), merger)
    return values, merger


def _note_jumps(values: pd.DataFrame, merger: Merger) -> None:
    """A cut-off number, or a file in thousands, shows as a leap from one year to the next."""
    before = values.groupby("place")[["time", "value"]].shift()
    ratio = values["value"] / before["value"]
    jumps = values[(values["time"] - before["time"] <= 10) & ((ratio > _JUMP) | (ratio < 1 / _JUMP))]
    for jump in jumps.drop_duplicates("table").to_dict("records"):
        merger.accounts[jump["table"]].note(
            f"The population at line {jump['line']} differs more than {_JUMP}-fold from that of the year given before. "
            "Check both."
        )


def tidy_population(values: pd.DataFrame, names: Names) -> pd.DataFrame:
    """The populations with each missing year put on the straight line between its neighbours, marked `interpolated`."""
    parts = []
    for place, known in values.groupby("place"):
        years = np.arange(known["time"].min(), known["time"].max() + 1)
        population = np.rint(np.interp(years, known["time"], known["value"])).astype(np.int64)
        parts.append((np.full(len(years), place), years, population, ~np.isin(years, known["time"])))
    places, years, population, interpolated = (np.concatenate(column) for column in zip(*parts, strict=True))
    table = pd.DataFrame(
        {"state": names.of(places), "year": years, "population": population, "interpolated": interpolated}
    )
    return table.sort_values(["state", "year"], ignore_index=True)


def _populations(rows: Rows, table: int, settings: DataSettings, names: Names, merger: Merger) -> pd.DataFrame:
    column, scale = ("thousands", 1000) if "thousands" in rows else ("population", 1)
    if "disease" in rows and (wanted := is_disease(rows, settings.disease)).any():
        rows.set_aside(~wanted, "another disease")
    rows.set_aside_ruled_out()
    rows.set_aside(
        rows[column].where(lambda text: is_missing(text) or is_dash(text)) & _may_be_empty(rows), "no population given"
    )
    lacking = rows[column].where(lambda text: is_missing(text) or is_dash(text))
    rows.record(lacking, "no population given")
    rows[column] = rows[column].recoded(lambda text: "-" if is_missing(text) else text)
    people = whole_numbers(rows, column, "population", settings.decimal_mark, scale)
    if (people == 0).any() and not rows.splits:
        raise rows.account.error(rows.lines[people == 0].min(), "the population is 0. Correct it, or leave it empty.")
    few = (people < _FEWEST_IN_A_STATE) & rows["place"].where(lambda text: place_name(text) in STATES.values())
    if few.any() and not rows.splits:
        rows.account.note(
            f"Line {rows.lines[few][0]} gives a state only {people[few][0]:,} people. "
            "If the figures are thousands, name the column `population (thousands)`."
        )
    if "civilian" in rows and rows["civilian"].where(bool).any():
        rows.account.note("The populations are of civilians only.")
    values = pd.DataFrame(
        {
            "place": names.numbers(rows),
            "time": _years(rows),
            "value": people,
            "standing": STATED,
            "april": rows["april"].where(bool) if "april" in rows else False,
            "civilian": rows["civilian"].where(bool) if "civilian" in rows else False,
            "lacking": lacking,
            "rows": (~lacking).astype(int),
            "table": table,
            "line": rows.lines,
        }
    )
    values = with_labels(values, rows)
    if "weekly" in rows:
        # Each of a year's rates gives its population, but for rounding.
        years = (
            values["value"]
            .where(~lacking)
            .groupby([values[name] for name in ("place", "time", *(split.name for split in rows.splits))])
        )
        values["value"] = years.transform("median").where(~lacking, 0).round().astype(np.int64)
    if not rows.splits:
        return values
    key = ["place", "time", *(split.name for split in rows.splits if split.apart)]
    cells = values[~lacking].groupby(key)["value"]
    if (
        (cells.size() > 1).any()
        and (cells.nunique() == 1).all()
        and {*map(folded, COUNT)} & {*map(folded, rows.account.columns)}
    ):
        rows.account.note("Every part of a place has the same population, which was taken as the whole place's.")
        values = merger.without(
            values[~lacking], values[~lacking].duplicated(key).to_numpy(), "a repeat of the same value"
        )
    else:
        values = added_up(values, rows, ["place", "time"], merger)
    return names.with_strata(merger.without(values, (values["value"] == 0).to_numpy(), "no people"), rows)


def _may_be_empty(rows: Rows) -> np.ndarray:
    """The unknown part has no population of its own. Any other part that lacks one leaves the sum unknown."""
    unknown = [rows[split.name].where(lambda text: is_unknown(label_key(text))) for split in rows.splits]
    return np.any(unknown, axis=0) if unknown else np.ones(len(rows), bool)


def _years(rows: Rows) -> np.ndarray:
    texts = rows["year"].distinct()
    serials = 2 * sum(bool(small_integer(text, dates.SERIALS)) for text in texts) > len(texts)
    order = dates.possible_orders(texts)[0]

    def year(text: str) -> int:
        if serials and (serial := small_integer(text, range(dates.SERIALS.stop))):
            return dates.spreadsheet_date(serial).year
        if not text or is_number(text) or text.endswith(")"):
            return dates.year_number(text)
        if dates.has_short_year(text):
            raise ValueError(f"the date {quoted(text)} does not give its century. Write years with four digits.")
        return date.fromordinal(dates.day_number(text, order)).year

    return rows.parse("year", year)
