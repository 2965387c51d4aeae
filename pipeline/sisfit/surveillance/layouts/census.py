"""Populations with a column for each year or state: the Census Bureau's CSVs and workbooks, and FRED's series."""

import re
from itertools import zip_longest

import numpy as np

from sisfit.files import unshield
from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.layouts.own_places import name_counties
from sisfit.surveillance.places import STATES, TERRITORIES, folded, is_aggregate, is_us_place
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.dates import YEARS
from sisfit.surveillance.reading.headings import PLACE
from sisfit.surveillance.reading.numbers import small_integer
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

IN_THOUSANDS = re.compile(r"(?i)\bin\s+thousands\b")
_AREA = ("Geographic Area", "Geography")
_ESTIMATE = re.compile(r"popest(?:imate)?(\d{4})(civ)?")
_FRED_SERIES = re.compile(r"([a-z]{2})pop(\d{8})?")
# One more digit after a year is a footnote's.
_YEAR_IN_HEADING = re.compile(r"(?<!\d)(1[89]\d\d|2[01]\d\d)\d?(?!\d)")
_APRIL = re.compile(r"(?i)apr|census|base|-04-01|\b0?4/0?1/")
_NOT_A_POPULATION = re.compile(r"(?i)change|percent|rank|rate\b|births|deaths|migration")
_CODE_FOR_ALL = {"SUMLEV": 40, "SEX": 0, "ORIGIN": 0, "RACE": 0, "AGEGRP": 0, "AGE": 999}


def _read_csv(header: Header) -> Rows:
    estimates = {found[0]: found for found in map(_ESTIMATE.fullmatch, header.keys) if found}
    # Where a year has both, the resident population wins over the civilian.
    years = {found[1]: found for found in sorted(estimates.values(), key=lambda found: not found[2])}
    codes = {name: at for name in _CODE_FOR_ALL if (at := header.find(name)) is not None}
    columns = {year: header.need(found[0]) for year, found in years.items()}
    counties = {"place": header.find("CTYNAME"), "STATE": header.find("STATE"), "COUNTY": header.find("COUNTY")}
    places = (
        {"state": header.need("STNAME"), **counties}
        if header.has("CTYNAME")
        else {"place": header.need("NAME", "STNAME")}
    )
    wide = header.rows({**places, **codes, **columns})
    if "state" in wide:
        _name_counties(wide)
    groups: list[dict[str, Column | str]] = [
        {"year": year, "population": wide[year], "civilian": found[2] or ""} for year, found in years.items()
    ]
    rows = wide.stacked(groups, [name for name in ("place", "fips", *codes) if name in wide])
    if not rows.counties:
        rows.rule_out(~rows["place"].where(is_us_place), AGGREGATE)
    for name in codes:
        if name == "SUMLEV" and rows.counties:
            continue
        everyone = rows[name].recoded(lambda text: str(small_integer(text))).where(str(_CODE_FOR_ALL[name]).__eq__)
        rows.rule_out(~everyone, "one part of a state's population")
    return rows


def _name_counties(rows: Rows) -> None:
    """A state's own row has its name under CTYNAME, and the level 40."""
    whole = (
        rows["SUMLEV"].where(lambda text: small_integer(text) == _CODE_FOR_ALL["SUMLEV"])
        if "SUMLEV" in rows
        else np.zeros(len(rows), bool)
    )
    rows["place"] = rows["place"].replaced(whole, Column.constant("Total", len(rows)))
    name_counties(rows)
    if "STATE" in rows and "COUNTY" in rows:
        states, counties = (rows.parse(name, lambda text: small_integer(text) or 0) for name in ("STATE", "COUNTY"))
        rows["fips"] = Column.of(
            f"{state:02}{county:03}" * bool(county) for state, county in zip(states, counties, strict=True)
        )


def _headings(header: Header) -> tuple[dict[int, tuple[str, str]], int]:
    """The upper and lower heading of each column but the places', and the number of rows in the header."""
    place = header.need(*_AREA, *PLACE)
    height, below = next(
        ((n, record.cells) for n, record in enumerate(header.head[header.index + 1 :], 2) if any(record.cells)), (1, [])
    )
    if any(below[place : place + 1]):
        height, below = 1, []
    headings, above = {}, ""
    for at, (top, bottom) in enumerate(zip_longest(header.cells, below, fillvalue="")):
        # A merged cell has its text in its first column only.
        above = top or (above if bottom else "")
        if at != place and (above or bottom):
            headings[at] = (above, bottom)
    return headings, height


def _year(above: str, below: str) -> str | None:
    if _NOT_A_POPULATION.search(f"{above} {below}"):
        return None
    below, above = (str(small_integer(text, YEARS) or text) for text in (below, above))
    years = _YEAR_IN_HEADING.findall(below) or _YEAR_IN_HEADING.findall(above)
    return years[0] if len(years) == 1 else None


def _is_table_of_years(header: Header) -> bool:
    named = header.has(*_AREA) or (
        header.has(*PLACE) and any(small_integer(cell, YEARS) for cell in header.cells) and not _is_in_a_table(header)
    )
    return named and any(_year(*heading) for heading in _headings(header)[0].values())


def _is_in_a_table(header: Header) -> bool:
    """A row of data can hold the word `county` and a code like a year. Then a row above it is about as full."""
    filled = max(sum(map(bool, header.cells)), 3)
    return any(sum(map(bool, record.cells)) >= filled for record in header.head[: header.index])


def _read_table_of_years(header: Header) -> Rows:
    headings, height = _headings(header)
    years = {at: year for at, heading in headings.items() if (year := _year(*heading))}
    wide = header.rows({"place": header.need(*_AREA, *PLACE), **{f"column {at}": at for at in years}}, height)
    if unread := [quoted(" ".join(headings[at]).strip()) for at in headings if at not in years]:
        wide.account.note(f"Columns that hold no year's population were not read: {', '.join(unread[:10])}.")
    amount = "thousands" if any(map(IN_THOUSANDS.search, [*header.titles, *header.cells])) else "population"
    groups: list[dict[str, Column | str]] = [
        {"year": year, "april": "yes" if _is_april(" ".join(headings[at])) else "", amount: wide[f"column {at}"]}
        for at, year in years.items()
    ]
    rows = wide.stacked(groups, ["place"])
    rows["place"] = rows["place"].recoded(lambda text: unshield(text).lstrip("."))
    rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    return rows


def _is_april(heading: str) -> bool:
    return bool(_APRIL.search(heading)) and "july" not in heading.lower()


def _fred_states(header: Header) -> dict[int, str]:
    codes = {
        at: found[1].upper() for at, cell in enumerate(header.cells) if (found := _FRED_SERIES.fullmatch(folded(cell)))
    }
    return {at: code for at, code in codes.items() if code in STATES or code in TERRITORIES}


def _read_fred(header: Header) -> Rows:
    states = _fred_states(header)
    year = header.need("DATE", "observation_date", "year")
    wide = header.rows({"year": year, **{f"column {at}": at for at in states}})
    return wide.stacked([{"place": code, "thousands": wide[f"column {at}"]} for at, code in states.items()], ["year"])


LAYOUTS = [
    Layout("Census estimates CSV", "population", lambda header: any(map(_ESTIMATE.fullmatch, header.keys)), _read_csv),
    Layout("Census table, a column per year", "population", _is_table_of_years, _read_table_of_years),
    Layout(
        "FRED series",
        "population",
        lambda header: header.has("DATE", "observation_date", "year") and bool(_fred_states(header)),
        _read_fred,
    ),
]
