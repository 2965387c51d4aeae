"""Project Tycho's layouts: version 2.0, Levels 1 and 2, the query table and the website's export."""

import re

import numpy as np

from sisfit.surveillance.labels import TOTAL, label_key
from sisfit.surveillance.layouts.layout import AGGREGATE, WITHIN_A_STATE, Layout
from sisfit.surveillance.places import (
    NEW_YORK,
    NEW_YORK_CITY,
    UPSTATE_NEW_YORK,
    folded,
    is_aggregate,
    is_us_place,
    place_name,
)
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.headings import COUNT, PLACE
from sisfit.surveillance.reading.numbers import is_dash, is_missing, is_number, small_integer
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

_DEATHS = "deaths, not cases"
_TITLE = re.compile(r"(?i)weekly\s+(?P<disease>.+?)\s+(?P<event>cases|deaths|incidence)\b")
_EVERYONE = {"0130", "notspecified", "nonespecified", "civilian"}
_SUBGROUPS = {
    "AgeRange": "one age band",
    "Subpopulation": "one part of the population",
    "Sex": "one sex",
    "Gender": "one sex",
    "Race": "one race",
    "Ethnicity": "one ethnicity",
    "PlaceOfAcquisition": "one place of acquisition",
    "PlaceOfAquisition": "one place of acquisition",  # So spelled in some of Tycho's files.
    "DiagnosisCertainty": "one level of diagnostic certainty",
}


def _read_version_2(header: Header) -> Rows:
    optional = ["Fatalities", "CountryName", "Admin2Name", "CityName", "PartOfCumulativeCountSeries", *_SUBGROUPS]
    rows = header.rows(
        {
            "disease": header.find("ConditionName"),
            "place": header.need("Admin1Name", "Admin1ISO"),
            "start": header.need("PeriodStartDate"),
            "end": header.need("PeriodEndDate"),
            "either": header.need("CountValue"),
            **{name: header.find(name) for name in optional},
        },
        known=("ConditionSNOMED", "PathogenName", "PathogenTaxonID", "CountryISO", "Admin1ISO", "SourceName", "DOI"),
    )
    if "PartOfCumulativeCountSeries" in rows:
        cumulative = rows.parse("PartOfCumulativeCountSeries", _yes_or_no, np.int32)
        rows["is_cumulative"] = Column(cumulative, ["", "yes"])
    if "Fatalities" in rows:
        rows.rule_out(rows.parse("Fatalities", _yes_or_no, bool), _DEATHS)
    if "CountryName" in rows:
        rows["place"] = rows["place"].replaced(rows["place"].where(is_missing), rows["CountryName"])
    local = np.zeros(len(rows), bool)
    for name in filter(rows.__contains__, ["Admin2Name", "CityName"]):
        local |= ~rows[name].where(is_missing)
    _rule_out_cities(rows, local, "CityName")
    rows.rule_out(rows["place"].where(lambda text: is_aggregate(text) or is_missing(text)), AGGREGATE)
    if (rows["place"].where(lambda text: place_name(text) == NEW_YORK) & ~local).any():
        rows.city_in_doubt = NEW_YORK_CITY not in map(place_name, rows["place"].distinct())
        rows.account.note(
            "NEW YORK was taken as the whole state, but the CDC reports the city apart and this file may leave it out. "
            "Compare a year's total with the state's own before you fit New York."
        )
    for name, reason in _SUBGROUPS.items():
        if name in rows:
            rows.rule_out(
                ~rows[name].where(
                    lambda text: is_missing(text) or label_key(text) == TOTAL or folded(text) in _EVERYONE
                ),
                reason,
            )
    if "Subpopulation" in rows:
        rows["civilian"] = rows["Subpopulation"].recoded(lambda text: "yes" if folded(text) == "civilian" else "")
    return rows


def _read_level(header: Header) -> Rows:
    if header.has("number"):
        header.need("event")
    rows = _version_1_rows(header, place=header.need("loc"), loc_type=header.need("loc_type"))
    _rule_out_cities(rows, rows.parse("loc_type", _is_city, bool), "place")
    return rows


def _read_query_table(header: Header) -> Rows:
    rows = _version_1_rows(header, place=header.need("location"))
    if "start" in rows:
        rows["either"] = rows.columns.pop("weekly")
    elif header.has("reporting period"):
        raise header.error("the columns 'from date' and 'to date' tell weeks from longer periods. Keep them both.")
    rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    return rows


def _version_1_rows(header: Header, **place_columns: int) -> Rows:
    counts = {
        "disease": header.find("disease"),
        "event": header.find("event"),
        "weekly": header.need("number", "cases"),
    }
    rows = header.rows(
        {**counts, **place_columns, **_time_columns(header)}, known=("country", "state", "url", "reporting period")
    )
    if "event" in rows:
        rows.rule_out(rows.parse("event", _is_deaths, bool), _DEATHS)
    return rows


def _time_columns(header: Header) -> dict[str, int | None]:
    if header.has("from_date") and header.has("to_date"):
        return {"start": header.need("from_date"), "end": header.need("to_date"), "epi_week": header.find("epi_week")}
    if header.has("year") and header.has("week"):
        return {"year": header.need("year"), "week": header.need("week")}
    return {"epi_week": header.need("epi_week")}


def _rule_out_cities(rows: Rows, local: np.ndarray, city_column: str) -> None:
    """Cities lie inside their states' counts, except New York City where upstate New York is reported apart."""
    if city_column in rows and UPSTATE_NEW_YORK in map(place_name, rows["place"].texts):
        city = local & rows[city_column].where(lambda text: place_name(text) in (NEW_YORK, NEW_YORK_CITY))
        rows["place"] = rows["place"].replaced(city, Column.constant(NEW_YORK_CITY, len(rows)))
        local = local & ~city
    rows.rule_out(local, WITHIN_A_STATE)


def _is_export(header: Header) -> bool:
    if not (header.has("year") and header.has("week")) or header.has(*PLACE, *COUNT):
        return False
    return any(map(_TITLE.search, header.titles)) or any(len(cell) > 2 and is_us_place(cell) for cell in header.cells)


def _read_export(header: Header) -> Rows:
    title = next(filter(None, map(_TITLE.search, header.titles)), None)
    if title and title["event"].lower() == "incidence":
        raise header.error("the title says that this export holds incidence rates. Export the cases instead.")
    time = {"year": header.need("year"), "week": header.need("week")}
    places = {f"place {at}": at for at, cell in enumerate(header.cells) if cell and at not in time.values()}
    if not places:
        raise header.error("no column names a place. Export the table again.")
    wide = header.rows(time | places)
    remarks = {header.cells[at] for name, at in places.items() if _is_text(header.cells[at], wide[name])}
    rows = wide.stacked([{"place": header.cells[at], "weekly": wide[name]} for name, at in places.items()], [*time])
    rows.rule_out(rows["place"].where(remarks.__contains__), "a column of text, not of counts")
    if title:
        rows["disease"] = Column.constant(title["disease"], len(rows))
        rows.rule_out(np.full(len(rows), title["event"].lower() == "deaths"), _DEATHS)
    rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    return rows


def _is_text(heading: str, column: Column) -> bool:
    return not is_us_place(heading) and not any(is_number(text) or is_dash(text) for text in column.texts)


def _yes_or_no(text: str) -> bool:
    value = {"true": 1, "yes": 1, "false": 0, "no": 0}.get(folded(text), small_integer(text))
    if value not in (0, 1):
        raise ValueError(f"Fatalities and PartOfCumulativeCountSeries must be 0 or 1, not {quoted(text)}.")
    return bool(value)


def _is_deaths(text: str) -> bool:
    if folded(text) not in ("cases", "deaths"):
        raise ValueError(f"event must be CASES or DEATHS, not {quoted(text)}.")
    return folded(text) == "deaths"


def _is_city(text: str) -> bool:
    if folded(text) not in ("state", "city"):
        raise ValueError(f"loc_type must be STATE or CITY, not {quoted(text)}.")
    return folded(text) == "city"


def _is_level(header: Header) -> bool:
    return header.has("loc_type") or (header.has("loc") and header.has("state"))


_LAYOUTS = [
    Layout("Tycho 2.0", "surveillance", lambda header: header.has("CountValue", "PeriodStartDate"), _read_version_2),
    Layout("Tycho Level 2", "surveillance", lambda header: _is_level(header) and header.has("number"), _read_level),
    Layout("Tycho Level 1", "surveillance", lambda header: _is_level(header) and header.has("cases"), _read_level),
    Layout(
        "Tycho 1 query table",
        "surveillance",
        lambda header: header.has("number") and header.has("location") and header.has("from date", "epi week"),
        _read_query_table,
    ),
    Layout("Tycho website export", "surveillance", _is_export, _read_export),
]
# Tycho copied each week's table as it was first printed.
LAYOUTS = [layout._replace(provisional=True) for layout in _LAYOUTS]
