"""Users' own tables of counts and of populations. The tidy tables that ingest writes are among them."""

import re
from collections.abc import Collection

from sisfit.files import unshield
from sisfit.surveillance.layouts.layout import AGGREGATE, WITHIN_A_STATE, Layout
from sisfit.surveillance.places import (
    NEW_YORK,
    NEW_YORK_CITY,
    UPSTATE_NEW_YORK,
    by_fips,
    folded,
    is_aggregate,
    place_name,
)
from sisfit.surveillance.reading.dates import YEARS, is_year_and_week
from sisfit.surveillance.reading.numbers import is_missing, is_number, small_integer
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

PLACE = (
    "state", "state name", "place", "location", "jurisdiction", "reporting area", "area", "state code", "region",
    "name", "county", "city", "states", "state fips", "fips", "fips code",
)  # fmt: skip
COUNT = ("cases", "case count", "weekly cases", "new cases", "number of cases", "count")
CUMULATIVE = ("cumulative cases", "cum cases", "cases ytd", "ytd cases", "cumulative")
START = ("week_start", "week starting", "week start date", "week beginning", "start date")
END = ("week_end", "week ending", "week ending date", "week end date", "end date")
WEEK = ("week", "MMWR week", "epi week", "week number", "year week")
YEAR = ("year", "MMWR year", "epi year")
MONTH = ("month", "year month", "month code")
TIME = (*START, *END, *WEEK, "date")
DISEASE = ("disease", "condition", "disease name", "condition name", "pathogen", "organism")
POPULATION = ("population", "pop", "resident population", "total population", "population estimate", "popestimate")
_THOUSANDS = ("population (thousands)", "population in thousands", "population (000s)")
SUBGROUPS = ("age", "age group", "age range", "sex", "gender", "race", "ethnicity", "race/ethnicity")
_LOCALITIES = ("county", "city")
_EVERYONE = {"all", "total", "allages", "both", "bothsexes", "allraces", "overall", "statewide"}
# CDC WONDER's names.
_JULY = ("Yearly July 1st Estimates",)
_TOTAL = (*COUNT, "STD cases", "total cases", "total")


def is_everyone(text: str) -> bool:
    return is_missing(text) or folded(text) in _EVERYONE


def time_columns(header: Header) -> dict[str, int | None]:
    if header.has(*START, *END):
        return {"start": header.find(*START), "end": header.find(*END)}
    if header.has(*WEEK) and header.has(*YEAR):
        return {"week": header.find(*WEEK), "year": header.find(*YEAR)}
    return {"week": header.find(*WEEK), "day": header.find("date")}


def _read_counts(header: Header) -> Rows:
    columns = {
        "place": header.need(*PLACE),
        "disease": header.find(*DISEASE),
        "weekly": header.find(*COUNT),
        "cumulative": header.find(*CUMULATIVE),
    }
    rows = own_rows(header, columns | time_columns(header))
    settle_week_column(rows, header)
    places = set(map(place_name, rows["place"].texts))
    if {NEW_YORK, NEW_YORK_CITY} <= places and UPSTATE_NEW_YORK not in places:
        rows.account.note("New York was taken as the whole state. If it leaves the city out, call it Upstate New York.")
    return rows


def settle_week_column(rows: Rows, header: Header) -> None:
    """A column named `week` may hold week numbers, years with weeks, or dates."""
    if "week" not in rows:
        return
    texts = rows["week"].distinct()
    if 2 * sum(map(is_year_and_week, texts)) > len(texts):
        rows["epi_week"] = rows.columns.pop("week")
    elif 2 * sum(len(re.findall(r"\d", text)) > 4 and (small_integer(text) or 99) > 53 for text in texts) > len(texts):
        rows["day"] = rows.columns.pop("week")
    elif "year" not in rows and "day" not in rows:
        raise header.error("week numbers need a column named year. Add one, or give dates as week_start.")


def _read_populations(header: Header) -> Rows:
    amount = "population" if header.has(*POPULATION) else "thousands"
    columns = {"place": header.need(*PLACE), "year": header.need(*YEAR, *_JULY, "date")}
    return own_rows(header, {**columns, amount: header.need(*POPULATION, *_THOUSANDS)})


def _read_annual_totals(header: Header) -> Rows:
    columns = {"place": header.need(*PLACE), "disease": header.find(*DISEASE), "year": header.need(*YEAR)}
    return own_rows(header, {**columns, "total": header.need(*_TOTAL)}, summed=SUBGROUPS)


def own_rows(header: Header, columns: dict[str, int | None], fips: bool = False, summed: Collection[str] = ()) -> Rows:
    """Rows of whole places. Of subgroups, only the rows for everyone stay, unless the caller will add them up."""
    splits = {name: header.find(name) for name in (*SUBGROUPS, *_LOCALITIES) if header.find(name) != columns["place"]}
    rows = header.rows(columns | splits)
    rows["place"] = rows["place"].recoded(unshield)
    _name_fips_codes(rows, expected=fips or "fips" in header.keys[columns["place"] or 0])
    rows.rule_out(rows["place"].where(lambda text: folded(text) in ("total", "totals", "grandtotal")), AGGREGATE)
    for name in splits:
        if name in rows and name not in summed and len(rows[name].distinct()) > 1:
            rows.rule_out(~rows[name].where(is_everyone), f"one {name}, not the row for all")
    return rows


def _name_fips_codes(rows: Rows, expected: bool) -> None:
    """Districts are numbered too, so numbers are states only where the heading, a `US` or a leading zero shows it."""
    texts = [text for text in rows["place"].distinct() if not is_everyone(text)]
    codes, nation = [text for text in texts if by_fips(text)], [text for text in texts if is_aggregate(text)]
    counties = {text for text in texts if re.fullmatch(r"\d{4,5}", text)}
    padded = any(code.startswith("0") for code in codes) and not counties
    if codes and (expected or (len(codes) + len(nation) + len(counties) == len(texts) and (nation or padded))):
        rows.account.note("Places are given as numbers, which were read as the states' FIPS codes.")
        rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
        rows.rule_out(rows["place"].where(counties.__contains__), WITHIN_A_STATE)
        rows["place"] = rows["place"].recoded(lambda text: by_fips(text) or text)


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
    lambda header: header.has(*PLACE) and header.has(*COUNT, *CUMULATIVE) and header.has(*TIME),
    _read_counts,
)
ANNUAL_TOTALS = Layout(
    "table of annual totals",
    "annual_totals",
    lambda header: (
        header.has(*PLACE) and header.has(*YEAR) and header.has(*_TOTAL) and not header.has(*TIME, *MONTH, "quarter")
    ),
    _read_annual_totals,
)
POPULATIONS = Layout(
    "table of populations",
    "population",
    lambda header: header.has(*PLACE) and header.has(*YEAR, *_JULY, "date") and header.has(*POPULATION, *_THOUSANDS),
    _read_populations,
)
HEADERLESS_POPULATIONS = Layout(
    "table of populations, with no header",
    "population",
    lambda header: _headerless_columns(header) is not None,
    _read_headerless,
)
