"""Users' own tables of populations, and the populations in a table of counts."""

import re

import numpy as np

from sisfit.files import unshield
from sisfit.surveillance.layouts.layout import Layout
from sisfit.surveillance.layouts.own_places import settle_places
from sisfit.surveillance.layouts.own_rows import own_rows
from sisfit.surveillance.layouts.roles import chosen_roles, disease_headings, place_headings
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading import headings
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.dates import YEARS
from sisfit.surveillance.reading.numbers import is_number, rough_number, small_integer
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

_THOUSANDS = ("population (thousands)", "population in thousands", "population (000s)")
# CDC WONDER's name.
_JULY = "Yearly July 1st Estimates"
_OF_A_YEAR = re.compile(r"(?:total|resident)?pop(?:ulation)?(\d{4})|(\d{4})(?:total|resident)?pop(?:ulation)?")
_RATE = re.compile(r"per100(k|000)")


def _roles(header: Header) -> dict[str, int]:
    chosen = chosen_roles(header)
    found = {
        "place": header.find(*place_headings(header)),
        "disease": header.find(*disease_headings(header)),
        "year": header.find(*headings.YEAR, _JULY, "date", *headings.START, *headings.END),
        "population": header.find(*headings.POPULATION),
    }
    if found["year"] is None:
        found["year"] = next((chosen[role] for role in ("date", "week_start", "week_end") if role in chosen), None)
    found |= {role: at for role, at in chosen.items() if role in found}
    if found["population"] is None:
        found["thousands"] = header.find(*_THOUSANDS)
    return {role: at for role, at in found.items() if at is not None}


def _years(header: Header) -> dict[int, str]:
    """The columns that are named as `Population2020` is."""
    return {at: found[1] or found[2] for at, key in enumerate(header.keys) if (found := _OF_A_YEAR.fullmatch(key))}


def _is_table(header: Header) -> bool:
    roles = _roles(header)
    dated = "year" in roles and ("population" in roles or "thousands" in roles)
    return bool(("place" in roles or header.settings.place) and (dated or _years(header)))


def _read(header: Header) -> Rows:
    roles = _roles(header)
    # In a table of counts, a year's population stands on many rows.
    known = [*headings.COUNT, *headings.TIME, *headings.MONTH, *headings.QUARTER, *header.settings.columns.values()]
    if "year" in roles and "thousands" in roles:
        return own_rows(header, roles, known=known)
    if "year" in roles and "population" in roles:
        is_rate = _RATE.search(header.keys[roles["population"]])
        return _from_rates(header, roles) if is_rate else own_rows(header, roles, known=known)
    years = _years(header)
    named = {role: at for role, at in roles.items() if role == "place"}
    wide = own_rows(header, named | {f"population in {year}": at for at, year in years.items()})
    groups: list[dict[str, Column | str]] = [
        {"year": year, "population": wide[f"population in {year}"]} for year in years.values()
    ]
    return wide.stacked(groups, list(wide.columns))


def _from_rates(header: Header, roles: dict[str, int]) -> Rows:
    count = header.need(header.settings.columns.get("cases", "cases"), *headings.COUNT)
    rows = own_rows(header, roles | {"cases": count}, known=header.cells)
    cases, rates = (rows.parse(name, rough_number, float) for name in ("weekly", "population"))
    people = np.divide(100_000 * cases, rates, out=np.zeros(len(rows)), where=rates > 0)
    rows["population"] = Column.of(f"{number:.0f}" if number > 0 else "" for number in people)
    rows.account.note(
        f"Populations are the cases over {quoted(header.cells[roles['population']])}, times 100,000. "
        "That is wrong if a rate is annualised or adjusted."
    )
    return rows


def _headerless_columns(header: Header) -> dict[str, int | None] | None:
    """The positions in a first row that holds a name, a year and a population, and nothing else."""
    filled = [at for at, cell in enumerate(header.cells) if cell]
    names = [at for at in filled if not is_number(header.cells[at])]
    years = [at for at in filled if small_integer(header.cells[at], YEARS)]
    if len(filled) != 3 or len(names) != 1 or not years or not re.search(r"[^\W\d]", folded(header.cells[names[0]])):
        return None
    # A row of data above would be lost as a title, and names above would say that the numbers are something else.
    if any(sum(map(bool, record.cells)) >= 3 for record in header.head[: header.index]):
        return None
    (population,) = set(filled) - {names[0], years[0]}
    return {"place": names[0], "year": years[0], "population": population}


def _read_headerless(header: Header) -> Rows:
    columns = _headerless_columns(header) or {}
    rows = header.rows(columns, height=0)
    rows["place"] = rows["place"].recoded(unshield)
    settle_places(rows, header, columns["year"] or 0, fips=False)
    return rows


LAYOUT = Layout("table of populations", "population", _is_table, _read)
HEADERLESS = Layout(
    "table of populations, with no header",
    "population",
    lambda header: _headerless_columns(header) is not None,
    _read_headerless,
)
