"""Users' own tables of cases: counts, or a row for each case. The tidy tables that ingest writes are among them."""

import re
from collections.abc import Mapping

import numpy as np

from sisfit.settings.data import ONE_CASE
from sisfit.surveillance.layouts.layout import Layout
from sisfit.surveillance.layouts.own_rows import own_rows
from sisfit.surveillance.layouts.roles import TIME_ROLES, count_roles, with_disease
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading import dates, headings
from sisfit.surveillance.reading.account import LINE_LIST, NOT_READ, quoted
from sisfit.surveillance.reading.numbers import is_number, rough_number, small_integer
from sisfit.surveillance.reading.rows import Column, Rows, combined
from sisfit.surveillance.reading.sheet import Header

# With CDC WONDER's names.
_TOTAL = (*headings.COUNT, "STD cases", "total cases", "total")
_NOT_A_COUNT = re.compile(r"\b(id|code|fips|year|month|week|day|date|quarter|delay|tract|index|row|unnamed)\b|^x?$")
_STATUS = re.compile(r"\b(status|classification|result|deleted)\b")


def read_counts(header: Header, roles: Mapping[str, int], fips: bool = False) -> Rows:
    roles = with_disease(header, roles)
    if "cases" in roles and _are_single_cases(header, roles) and _is_about_people(header, roles):
        return _read_line_list(header, roles)
    rows = own_rows(header, roles, fips=fips)
    settle_time_columns(rows, header)
    if "weekly" in rows and _is_a_list_of_ones(rows):
        rows.splits = [split for split in rows.splits if split.apart]
        return _as_line_list(rows, header)
    return rows


def settle_time_columns(rows: Rows, header: Header) -> None:
    """A column named `week` may hold week numbers, years with weeks, or dates; one named `date`, months or years."""
    if "week" in rows:
        texts = rows["week"].distinct()
        if dates.mostly(texts, dates.is_year_and_week):
            iso = dates.mostly(texts, lambda text: "w" in text.lower()) and not header.has("MMWR week", "epi week")
            rows["iso_week" if iso else "epi_week"] = rows.columns.pop("week")
        elif dates.mostly(texts, lambda text: len(re.findall(r"\d", text)) > 4 and (small_integer(text) or 99) > 53):
            rows["day"] = rows.columns.pop("week")
        elif "year" not in rows and "day" not in rows:
            raise header.error("week numbers need a column named year. Add one, or give dates as week_start.")
        elif header.has("iso year") and not header.has("MMWR week", "epi week"):
            rows["iso_week"] = rows.columns.pop("week")
    for unit in ("month", "quarter"):
        if unit in rows and dates.mostly(rows[unit].distinct(), dates.is_day):
            rows["day"], rows.unit = rows.columns.pop(unit), unit
    times = [name for name in ("start", "end", "day", "week", "epi_week", "iso_week") if name in rows]
    if times in (["day"], ["start"], ["end"]) and (named := dates.named_unit(rows[times[0]].distinct())):
        rows[named] = rows.columns.pop(times[0])


def _read_line_list(header: Header, roles: Mapping[str, int]) -> Rows:
    if "cases" not in roles and not _is_about_people(header, roles):
        for at, cell in enumerate(header.cells):
            if at not in roles.values() and _may_hold_counts(header, at):
                raise header.error(
                    f"no column is named cases, and {quoted(cell)} holds numbers. If they are the counts, set "
                    f"`columns: {{cases: {cell}}}`. If each row is one case, set `columns: {{cases: {ONE_CASE}}}`."
                )
    # Every case counts, whenever it was reported, so those dates are read only if they will be used.
    unused = () if header.settings.real_time or header.settings.as_of else {"report_date", "delay"} & {*roles}
    rows = own_rows(header, {role: at for role, at in roles.items() if role not in unused}, listed=True)
    rows.account.columns |= {header.cells[roles[role]]: role for role in unused}
    settle_time_columns(rows, header)
    if "weekly" not in rows:
        rows["weekly"] = Column.constant("1", len(rows))
        if not ("day" in rows or _is_about_people(header, roles) or _is_a_list_of_ones(rows)):
            raise header.error(
                "no column is named cases. Name it, as in `columns: {cases: HEADING}`. "
                f"If each row is one case, set `columns: {{cases: {ONE_CASE}}}`."
            )
    return _as_line_list(rows, header)


def _as_line_list(rows: Rows, header: Header) -> Rows:
    if any(use == "place" and folded(cell) == "name" for cell, use in rows.account.columns.items()):
        raise header.error("each row is one case, so `name` may be a person's. If it is a place's, call it `place`.")
    rows.account.layout, rows.listed, rows.personal = LINE_LIST, True, True
    for cell, use in rows.account.columns.items():
        if use == NOT_READ and _STATUS.search(headings.words(cell)):
            rows.account.note(f"Every row was counted, whatever its {quoted(cell)}. `where` keeps only some.")
        rows.account.columns[cell] = NOT_READ if use.startswith("parts") else use
    rows.rule_out(np.isin(rows.lines, rows.repeated_lines, kind="table"), "the same row again, identifier and all")
    return rows


def _is_about_people(header: Header, roles: Mapping[str, int]) -> bool:
    return header.settings.columns.get("cases") == ONE_CASE or any(map(headings.is_personal, header.cells))


def _are_single_cases(header: Header, roles: Mapping[str, int]) -> bool:
    return dates.mostly(header.sample(roles["cases"]), lambda text: rough_number(text) == 1)


def _is_a_list_of_ones(rows: Rows) -> bool:
    """Every count is 1, and some place has several rows for one time, or the days are scattered."""
    if {rough_number(text) for text in rows["weekly"].distinct() if is_number(text)} != {1}:
        return False
    names = ["place", "disease", "as_of", "start", "end", "day", "epi_week", *TIME_ROLES]
    cells = combined([rows[name].codes for name in names if name in rows])
    if cells.max() + 1 < len(rows):
        return True
    texts = rows["day"].distinct() if "day" in rows else []
    order = dates.possible_orders(texts)[0]
    steps = np.diff(sorted(dates.day_number(text, order) for text in texts if dates.is_day(text, order)))
    return bool((steps % 7 != 0).any() and (steps > 1).any() and steps.min() < 28)


def _may_hold_counts(header: Header, at: int) -> bool:
    cell, sample = header.cells[at], header.sample(at)
    named = {*map(header.find, [*header.settings.where, *header.settings.by])}
    if (
        at in named
        or _NOT_A_COUNT.search(headings.words(cell))
        or headings.is_group(cell)
        or headings.is_locality(cell)
    ):
        return False
    # Codes and serial numbers are long, and all of one length.
    is_code = len(sample) > 10 and len({*map(len, sample)}) == 1 and sample[0].isdecimal() and len(sample[0]) >= 5
    return not is_code and dates.mostly(sample, is_number)


def has_place_and_time(header: Header, roles: Mapping[str, int]) -> bool:
    return bool(("place" in roles or header.settings.place) and {*roles} & {*TIME_ROLES})


def _roles_of_counts(header: Header) -> dict[str, int]:
    roles = count_roles(header)
    return count_roles(header, cases=_TOTAL) if {*roles} & {*TIME_ROLES} == {"year"} else roles


def _is_table_of_counts(header: Header) -> bool:
    roles = _roles_of_counts(header)
    return has_place_and_time(header, roles) and ("cases" in roles or "cumulative" in roles)


def _is_line_list(header: Header) -> bool:
    roles = count_roles(header)
    timed = {*roles} & {*TIME_ROLES} != {"year"} or _is_about_people(header, roles)
    return has_place_and_time(header, roles) and timed and header.is_plausible and not header.has(*headings.POPULATION)


def _annual_roles(header: Header) -> dict[str, int]:
    roles = count_roles(header, cases=_TOTAL)
    annual = has_place_and_time(header, roles) and {*roles} & {*TIME_ROLES} == {"year"} and "cases" in roles
    kept = {"place": "place", "disease": "disease", "year": "year", "cases": "total"}
    return {kept[role]: at for role, at in roles.items() if role in kept and annual}


COUNTS = Layout(
    "table of counts", "surveillance", _is_table_of_counts, lambda header: read_counts(header, _roles_of_counts(header))
)
LINES = Layout(
    LINE_LIST,
    "surveillance",
    _is_line_list,
    lambda header: _read_line_list(header, with_disease(header, count_roles(header))),
)
ANNUAL_TOTALS = Layout(
    "table of annual totals",
    "annual_totals",
    lambda header: bool(_annual_roles(header)),
    lambda header: own_rows(header, _annual_roles(header)),
)
