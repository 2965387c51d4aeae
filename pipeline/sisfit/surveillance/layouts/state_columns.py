"""Counts with a row for each week or day, and a column for each state: `Ohio`, `OH`, `OH_cases` or `cases_OH`."""

import re

from sisfit.surveillance.layouts.layout import Layout
from sisfit.surveillance.layouts.plain import COUNT, CUMULATIVE, DISEASE, PLACE, TIME, settle_week_column, time_columns
from sisfit.surveillance.places import folded, is_us_place
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

_CASES = re.compile(r"^(?:new|weekly)?(?:cases|counts?)|(?:new|weekly)?(?:cases|counts?)$")


def _states(header: Header) -> dict[int, str]:
    names = {at: _CASES.sub("", key) for at, key in enumerate(header.keys) if len(key) < 100}
    states = {at: name for at, name in names.items() if is_us_place(name)}
    # A bare `id` is Idaho only where it follows the dates, among other states.
    first_time = min(at for at, key in enumerate(header.keys) if key in map(folded, TIME))
    return {at: name for at, name in states.items() if header.keys[at] != "id" or (at > first_time and len(states) > 1)}


def _read(header: Header) -> Rows:
    states = _states(header)
    shared = {name: at for name, at in time_columns(header).items() if at is not None}
    if (disease := header.find(*DISEASE)) is not None:
        shared["disease"] = disease
    wide = header.rows({**shared, **{f"column {at}": at for at in states}})
    if unread := [
        quoted(cell) for at, cell in enumerate(header.cells) if cell and at not in {*states, *shared.values()}
    ]:
        wide.account.note(f"Columns that name no state's cases were not read: {', '.join(unread[:10])}.")
    rows = wide.stacked([{"place": name, "weekly": wide[f"column {at}"]} for at, name in states.items()], [*shared])
    settle_week_column(rows, header)
    return rows


LAYOUT = Layout(
    "table of counts, a column per state",
    "surveillance",
    lambda header: header.has(*TIME) and not header.has(*PLACE, *COUNT, *CUMULATIVE) and bool(_states(header)),
    _read,
)
