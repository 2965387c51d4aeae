"""Users' own tables of counts and of populations. The tidy tables that ingest writes are among them."""

import re

from sisfit.files import unshield
from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK, folded, place_name
from sisfit.surveillance.reading.dates import YEARS, is_year_and_week
from sisfit.surveillance.reading.numbers import is_missing, is_number, small_integer
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

PLACE = (
    "state", "state name", "place", "location", "jurisdiction", "reporting area", "area", "state code", "region",
    "name", "county", "city",
)  # fmt: skip
COUNT = ("cases", "case count", "weekly cases", "new cases", "number of cases", "count")
CUMULATIVE = ("cumulative cases", "cum cases", "cases ytd", "ytd cases", "cumulative")
START = ("week_start", "week starting", "week start date", "week beginning", "start date")
END = ("week_end", "week ending", "week ending date", "week end date", "end date")
WEEK = ("week", "MMWR week", "epi week", "week number", "year week")
YEAR = ("year", "MMWR year", "epi year")
POPULATION = ("population", "pop", "resident population", "total population", "population estimate", "popestimate")
_THOUSANDS = ("population (thousands)", "population in thousands", "population (000s)")
_SUBGROUPS = ("age", "age group", "age range", "sex", "gender", "race", "ethnicity", "county", "city")
_EVERYONE = {"all", "total", "allages", "both", "bothsexes", "overall", "statewide"}


def _read_counts(header: Header) -> Rows:
    columns = {
        "place": header.need(*PLACE),
        "disease": header.find("disease", "condition"),
        "weekly": header.find(*COUNT),
        "cumulative": header.find(*CUMULATIVE),
    }
    if header.has(*START, *END):
        columns |= {"start": header.find(*START), "end": header.find(*END)}
    elif header.has(*WEEK):
        columns |= {"week": header.find(*WEEK), "year": header.find(*YEAR), "day": header.find("date")}
    else:
        columns["day"] = header.need("date")
    rows = _own_rows(header, columns)
    if "week" in rows:
        _settle_week_column(rows, header)
    places = set(map(place_name, rows["place"].texts))
    if {NEW_YORK, NEW_YORK_CITY} <= places and UPSTATE_NEW_YORK not in places:
        rows.account.note("New York was taken as the whole state. If it leaves the city out, call it Upstate New York.")
    return rows


def _settle_week_column(rows: Rows, header: Header) -> None:
    """A column named `week` may hold week numbers, years with weeks, or dates."""
    texts = rows["week"].distinct()
    if 2 * sum(map(is_year_and_week, texts)) > len(texts):
        rows["epi_week"] = rows.columns.pop("week")
    elif 2 * sum(len(re.findall(r"\d", text)) > 4 and (small_integer(text) or 99) > 53 for text in texts) > len(texts):
        rows["day"] = rows.columns.pop("week")
    elif "year" not in rows and "day" not in rows:
        raise header.error("week numbers need a column named year. Add one, or give dates as week_start.")


def _read_populations(header: Header) -> Rows:
    amount = "population" if header.has(*POPULATION) else "thousands"
    columns = {"place": header.need(*PLACE), "year": header.need(*YEAR, "date")}
    return _own_rows(header, {**columns, amount: header.need(*POPULATION, *_THOUSANDS)})


def _own_rows(header: Header, columns: dict[str, int | None]) -> Rows:
    subgroups = {name: header.find(name) for name in _SUBGROUPS if header.find(name) != columns["place"]}
    rows = header.rows(columns | subgroups)
    rows["place"] = rows["place"].recoded(unshield)
    rows.rule_out(rows["place"].where(lambda text: folded(text) in ("total", "totals", "grandtotal")), AGGREGATE)
    for name in subgroups:
        if name in rows and len(rows[name].distinct()) > 1:
            everyone = rows[name].where(lambda text: is_missing(text) or folded(text) in _EVERYONE)
            rows.rule_out(~everyone, f"one {name}, not the row for all")
    return rows


def _headerless_columns(header: Header) -> dict[str, int | None] | None:
    """The positions in a first row that holds a name, a year and a population, and nothing else."""
    filled = [at for at, cell in enumerate(header.cells) if cell]
    names = [at for at in filled if not is_number(header.cells[at])]
    years = [at for at in filled if small_integer(header.cells[at], YEARS)]
    if len(filled) != 3 or len(names) != 1 or not years or not re.search(r"[^\W\d]", header.cells[names[0]]):
        return None
    # A row of data above would be lost as a title, and names above would say that the numbers are something else.
    if any(sum(map(bool, record.cells)) >= 3 for record in header.head[: header.index]):
        return None
    (population,) = set(filled) - {names[0], years[0]}
    return {"place": names[0], "year": years[0], "population": population}


def _read_headerless(header: Header) -> Rows:
    rows = header.rows(_headerless_columns(header) or {}, height=0)
    rows["place"] = rows["place"].recoded(unshield)
    return rows


COUNTS = Layout(
    "table of weekly counts",
    "surveillance",
    lambda header: header.has(*PLACE) and header.has(*COUNT, *CUMULATIVE) and header.has(*START, *END, *WEEK, "date"),
    _read_counts,
)
POPULATIONS = Layout(
    "table of populations",
    "population",
    lambda header: header.has(*PLACE) and header.has(*YEAR, "date") and header.has(*POPULATION, *_THOUSANDS),
    _read_populations,
)
HEADERLESS_POPULATIONS = Layout(
    "table of populations, with no header",
    "population",
    lambda header: _headerless_columns(header) is not None,
    _read_headerless,
)
