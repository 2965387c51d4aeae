"""Counts with a row for each week or day, and a column for each state: `Ohio`, `OH`, `OH_cases` or `cases_OH`."""

import re

from sisfit.surveillance.layouts.layout import Layout
from sisfit.surveillance.layouts.own_rows import COLUMNS
from sisfit.surveillance.layouts.plain import settle_time_columns
from sisfit.surveillance.layouts.roles import count_roles
from sisfit.surveillance.places import folded, is_us_place
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.headings import COUNT, CUMULATIVE, MONTH, PLACE, QUARTER, TIME, is_personal
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

_TIME = (*TIME, *MONTH, *QUARTER)
_CASES = re.compile(r"^(?:new|weekly)?(?:cases|counts?)|(?:new|weekly)?(?:cases|counts?)$")


def _states(header: Header) -> dict[int, str]:
    names = {at: _CASES.sub("", key) for at, key in enumerate(header.keys) if len(key) < 100}
    states = {at: name for at, name in names.items() if is_us_place(name)}
    # A bare `id` is Idaho only where it follows the dates, among other states.
    first_time = min(at for at, key in enumerate(header.keys) if key in map(folded, _TIME))
    return {at: name for at, name in states.items() if header.keys[at] != "id" or (at > first_time and len(states) > 1)}


def _read(header: Header) -> Rows:
    states = _states(header)
    shared = {
        COLUMNS.get(role, role): at
        for role, at in count_roles(header, cases=header.cells[min(states) :][:1]).items()
        if at not in states and role not in ("report_date", "delay", "as_of")
    }
    wide = header.rows({**shared, **{f"column {at}": at for at in states}})
    if unread := [
        quoted(cell) for at, cell in enumerate(header.cells) if cell and at not in {*states, *shared.values()}
    ]:
        wide.account.note(f"Columns that name no state's cases were not read: {', '.join(unread[:10])}.")
    rows = wide.stacked([{"place": name, "weekly": wide[f"column {at}"]} for at, name in states.items()], [*shared])
    settle_time_columns(rows, header)
    rows.own = True
    return rows


LAYOUT = Layout(
    "table of counts, a column per state",
    "surveillance",
    lambda header: (
        header.has(*_TIME)
        and not any(map(is_personal, header.cells))
        and not header.has(*PLACE, *COUNT, *CUMULATIVE)
        and bool(_states(header))
    ),
    _read,
)
