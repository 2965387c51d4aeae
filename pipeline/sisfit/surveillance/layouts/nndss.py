"""The CDC's weekly NNDSS tables: a group of columns for each disease, or a row for each."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.places import NEW_YORK, UPSTATE_NEW_YORK, folded, is_aggregate, place_name
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.dates import year_number
from sisfit.surveillance.reading.numbers import CDC_FLAGS, is_dash, is_missing, small_integer
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

# The data portal's API calls some columns by shorter names.
_AREA = ("Reporting Area", "states")
_YEAR = ("MMWR Year", "Current MMWR Year", "year")
_WEEK = ("MMWR Week", "week")
_MEASURES = {
    "weekly": ("Current week", "m1"),
    "cumulative": ("Cumulative YTD Current MMWR Year", "m3"),
    "revised": ("Cumulative YTD Previous MMWR Year", "m4"),
}
_YEARS_BACK = {"cumulative": 0, "revised": 1}
# The CDC has written Cum 2013, Cum YTD 2020 and cummulative for 2005.
_HEADING = re.compile(
    r"(?i)(?<![a-z])(?:(?P<weekly>current[\W_]*week)|cum(?:m?ulative)?[\W_]*(?:(?:ytd|for)[\W_]*)?"
    r"(?:(?P<year>\d{4})|(?:(?P<cumulative>current)|(?P<revised>previous))[\W_]*(?:mmwr[\W_]*)?year))[\W_]*\Z"
)
_OTHER_COLUMN = re.compile(r"previous52|flag$|^(location\d?|geocode|sortorder|m2)$")
_LONGEST_HEADING = 500


class Measure(NamedTuple):
    """A column of counts. `kind` is a kind of series, or the year of a cumulative count."""

    disease: str
    kind: str
    position: int


def _read_long(header: Header) -> Rows:
    columns = {"disease": header.need("Label"), **_place_and_time(header)}
    for measure, names in _MEASURES.items():
        columns |= _with_flag(header, measure, header.find(*names))
    rows = header.rows(columns, known=_known(header))
    for measure in filter(rows.__contains__, _MEASURES):
        rows[measure] = _count_or_flag(rows, measure)
    return _with_places_settled(rows)


def _read_wide(header: Header) -> Rows:
    columns, found = _place_and_time(header), measures(header.cells)
    for measure in found:
        columns |= _with_flag(header, str(measure.position), measure.position)
    return by_disease(header.rows(columns, known=_known(header)), found, header)


def measures(headings: Sequence[str]) -> list[Measure]:
    found = []
    for at, heading in enumerate(headings):
        if len(heading) < _LONGEST_HEADING and (match := _HEADING.search(heading)):
            disease = heading[: match.start()].replace("_", " ").strip(" \n,;*†‡§¶")
            if folded(disease):
                found.append(Measure(disease, match["year"] or str(match.lastgroup), at))
    return found


def by_disease(wide: Rows, found: Sequence[Measure], header: Header) -> Rows:
    """Rows with `place`, `year`, `week` and a column named by each measure's position, as a row for each disease."""
    years = wide.parse("year", year_number)
    groups: dict[str, dict[str, Column]] = {}
    if _is_headed_a_year_late(wide, years, found):
        years = years + 1
        wide.account.note(
            f"The totals are headed {years[0]} and {years[0] - 1}, but the week is the last of MMWR year "
            f"{years[0] - 1}. They were read as those of {years[0] - 1} and {years[0] - 2}."
        )
    empty = Column.constant("", len(wide))
    for (disease, kind), same in groupby(sorted(found, key=_identity), _identity):
        measure, *again = same
        if again:
            raise header.error(f"two columns hold the same counts of {quoted(measure.disease)}. Remove one.")
        counts = _count_or_flag(wide, str(measure.position))
        group = groups.setdefault(disease, {"disease": Column.constant(measure.disease, len(wide))})
        if not kind.isdecimal():
            group[kind] = counts
            continue
        for series, back in _YEARS_BACK.items():
            if (applies := years - back == int(kind)).any():
                group[series] = group.get(series, empty).replaced(applies, counts)
    held = [series for series in _MEASURES if any(series in group for group in groups.values())] or ["cumulative"]
    filled = [dict.fromkeys(held, empty) | group for group in groups.values()]
    return _with_places_settled(wide.stacked(filled, ["place", "year", "week"]))


def _is_headed_a_year_late(wide: Rows, years: np.ndarray, found: Sequence[Measure]) -> bool:
    """The CDC has headed a last week's totals by the calendar year in which that week ends."""
    headed = {int(measure.kind) for measure in found if measure.kind.isdecimal()}
    is_last = wide["week"].where(lambda text: small_integer(text, range(52, 54)))
    return bool(len(wide) and is_last.all() and (years == years[0]).all() and max(headed, default=0) == years[0] + 1)


def _identity(measure: Measure) -> tuple[str, str]:
    return folded(measure.disease), measure.kind


def _is_wide(header: Header) -> bool:
    kinds = {measure.kind for measure in measures(header.cells)}
    return header.has(*_AREA, *_WEEK) if "weekly" in kinds else bool(kinds) and header.has(*_AREA)


def _place_and_time(header: Header) -> dict[str, int | None]:
    return {"place": header.need(*_AREA), "year": header.need(*_YEAR), "week": header.need(*_WEEK)}


def _known(header: Header) -> list[str]:
    return [key for key in header.keys if _OTHER_COLUMN.search(key)]


def _with_flag(header: Header, name: str, position: int | None) -> dict[str, int | None]:
    return {} if position is None else {name: position, f"{name} flag": header.find(f"{header.cells[position]} flag")}


def _count_or_flag(rows: Rows, name: str) -> Column:
    """The count, or the flag that stands in its place."""
    if name not in rows:
        return Column.constant("", len(rows))
    if f"{name} flag" not in rows:
        return rows[name]
    flag = rows[f"{name} flag"]
    no_count = flag.where(lambda text: folded(text) in CDC_FLAGS)
    return rows[name].replaced(no_count | (flag.where(is_dash) & rows[name].where(is_missing)), flag)


def _with_places_settled(rows: Rows) -> Rows:
    # The CDC's `NEW YORK` leaves the city out: the two add up to the Middle Atlantic division with NJ and PA.
    rows["place"] = rows["place"].recoded(lambda text: UPSTATE_NEW_YORK if place_name(text) == NEW_YORK else text)
    rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    rows["series_year"] = rows["year"]
    return rows


LAYOUTS = [
    Layout(
        "CDC NNDSS, a row per disease",
        "surveillance",
        lambda header: header.has("Label") and any(header.has(*names) for names in _MEASURES.values()),
        _read_long,
        provisional=True,
    ),
    Layout(
        "CDC NNDSS, columns per disease",
        "surveillance",
        _is_wide,
        _read_wide,
        provisional=True,
    ),
]
