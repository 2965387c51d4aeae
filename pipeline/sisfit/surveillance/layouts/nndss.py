"""The CDC's weekly NNDSS tables: a group of columns for each disease, or a row for each."""

import re

from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.places import NEW_YORK, UPSTATE_NEW_YORK, folded, is_aggregate, place_name
from sisfit.surveillance.reading.dates import year_number
from sisfit.surveillance.reading.numbers import CDC_FLAGS, is_dash, is_missing
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

# The data portal's API calls some columns by shorter names.
_AREA = ("Reporting Area", "states")
_YEAR = ("MMWR Year", "Current MMWR Year", "year")
_WEEK = ("MMWR Week", "week")
_MEASURES = {"weekly": ("Current week", "m1"), "cumulative": ("Cumulative YTD Current MMWR Year", "m3")}
_CURRENT_WEEK = re.compile(r"(?is)(?P<disease>.*?\w.*?)[\s,;_]*current[\s_]*week\W*")


def _read_long(header: Header) -> Rows:
    columns = {"disease": header.need("Label"), **_place_and_time(header)}
    for measure, names in _MEASURES.items():
        columns |= _with_flag(header, measure, header.find(*names))
    rows = header.rows(columns)
    for measure in filter(rows.__contains__, _MEASURES):
        rows[measure] = _count_or_flag(rows, measure)
    return _with_places_settled(rows)


def _read_wide(header: Header) -> Rows:
    shared = _place_and_time(header)
    columns = dict(shared)
    diseases = {at: found["disease"] for at, cell in enumerate(header.cells) if (found := _current_week(cell))}
    years = set()
    for at, disease in diseases.items():
        columns |= _with_flag(header, f"weekly {at}", at)
        pattern = re.compile(rf"{re.escape(folded(disease))}cum(?:ulative)?(?:ytd)?(\d{{4}})")
        cumulative = [(found[1], i) for i, key in enumerate(header.keys) if (found := pattern.fullmatch(key))]
        if cumulative:
            # The other cumulative column is the year before's.
            year, position = max(cumulative)
            years.add(int(year))
            columns |= _with_flag(header, f"cumulative {at}", position)
    wide = header.rows(columns)
    groups: list[dict[str, Column | str]] = [
        {"disease": disease.replace("_", " ").strip(" ,;*†‡§¶"), "weekly": _count_or_flag(wide, f"weekly {at}")}
        for at, disease in diseases.items()
    ]
    if years:
        other_year = wide.parse("year", year_number) != max(years)
        for at, group in zip(diseases, groups, strict=True):
            counts = _count_or_flag(wide, f"cumulative {at}")
            group["cumulative"] = counts.replaced(other_year, Column.constant("", len(wide)))
    return _with_places_settled(wide.stacked(groups, [*shared]))


def _current_week(cell: str) -> re.Match[str] | None:
    return _CURRENT_WEEK.fullmatch(cell) if len(cell) < 500 and folded(cell).endswith("currentweek") else None


def _place_and_time(header: Header) -> dict[str, int | None]:
    return {"place": header.need(*_AREA), "year": header.need(*_YEAR), "week": header.need(*_WEEK)}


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
    ),
    Layout(
        "CDC NNDSS, columns per disease",
        "surveillance",
        lambda header: header.has(*_AREA, *_WEEK) and any(map(_current_week, header.cells)),
        _read_wide,
    ),
]
