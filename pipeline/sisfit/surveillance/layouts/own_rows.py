"""The rows of a user's own table: the columns that have roles, those that split it, and `where`."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from sisfit.files import unshield
from sisfit.settings.data import EVERY_VALUE
from sisfit.surveillance.labels import label_key
from sisfit.surveillance.layouts.layout import AGGREGATE
from sisfit.surveillance.layouts.own_places import county_columns, settle_places
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading import headings
from sisfit.surveillance.reading.account import NOT_READ, quoted
from sisfit.surveillance.reading.rows import Column, Rows, Split
from sisfit.surveillance.reading.sheet import FIRST, TOTAL_ROW, Header

# The names that the shared clean-up knows some roles by.
COLUMNS = {"cases": "weekly", "week_start": "start", "week_end": "end", "date": "day"}
_MOST_SHOWN = 12


def own_rows(
    header: Header, roles: Mapping[str, int], listed: bool = False, fips: bool = False, known: Collection[str] = ()
) -> Rows:
    """`listed` says that a row is one person's: only the columns that are needed are then read."""
    settings = header.settings
    by = [at for name in settings.by if (at := header.find(name)) is not None]
    where = {at: values for name, values in settings.where.items() if (at := header.find(name)) is not None}
    for at in [*by, *(roles[role] for role in ("place", "disease") if role in roles)]:
        if headings.is_personal(header.cells[at]) or (listed and header.keys[at] in ("name", "id")):
            raise header.error(
                f"{quoted(header.cells[at])} identifies people, and cannot name a series. Choose another."
            )
    if taken := [at for at in by if at in roles.values()]:
        raise header.error(f"{quoted(header.cells[taken[0]])} already has a role. Take it out of `by`.")
    around = county_columns(header, roles)
    splits = [
        at
        for at, cell in enumerate(header.cells)
        if at not in {*roles.values(), *around.values(), *by}
        and not listed
        and (at in where or headings.is_group(cell) or headings.is_locality(cell))
    ]
    columns = {COLUMNS.get(role, role): at for role, at in roles.items()} | around
    columns |= {f"column {at}": at for at in [*by, *splits, *where]}
    rows = header.rows(columns, known=known, listed=listed, own=True)
    rows.own, rows.personal = True, listed or any(map(headings.is_personal, header.cells))
    if not listed:
        _rule_out_total_rows(rows, has_labels=0 in [*by, *splits])
    for at, values in where.items():
        _rule_out_unwanted(rows, header, at, values)
    rows.splits = [_split(rows, header, at, at in by, at in where) for at in [*by, *splits]]
    rows["place"] = (
        rows["place"].recoded(unshield) if "place" in rows else Column.constant(str(settings.place), len(rows))
    )
    rows.rule_out(rows["place"].where(lambda text: folded(text) in ("total", "totals", "grandtotal")), AGGREGATE)
    if "place" in roles:
        settle_places(rows, header, roles["place"], fips)
    uses = dict.fromkeys(where, "filtered by `where`") | dict.fromkeys(
        splits, "parts, added up where they have no total"
    )
    uses |= dict.fromkeys(by, "a series for each value") | {at: f"the county's {name}" for name, at in around.items()}
    uses |= {at: role for role, at in roles.items()}
    rows.account.columns = {cell: uses.get(at, NOT_READ) for at, cell in enumerate(header.cells) if cell}
    return rows


def _rule_out_total_rows(rows: Rows, has_labels: bool) -> None:
    """`Total` in the first column ends a table, unless it is the total over that column's labels at some time."""
    total = rows.columns.pop(FIRST).where(TOTAL_ROW.fullmatch)
    if has_labels and total.any():
        times = {"start", "end", "day", "week", "iso_week", "month", "quarter", "year"} & {*rows.columns}
        total &= ~np.any([rows[name].where(re.compile(r"\d").search) for name in times], axis=0)
    rows.rule_out(total, "a total")


def _rule_out_unwanted(rows: Rows, header: Header, at: int, values: list[str]) -> None:
    if EVERY_VALUE in values:
        return
    column, heading = rows[f"column {at}"], header.cells[at]
    keys = column.recoded(label_key)
    absent = [value for value in values if label_key(value) not in keys.texts]
    if len(absent) == len(values):
        held = column.distinct()
        shown = "" if rows.personal or len(held) > _MOST_SHOWN else f" It holds {', '.join(map(quoted, held))}."
        raise header.error(
            f"no row has {' or '.join(map(quoted, values))} under {quoted(heading)}. Correct `where`.{shown}"
        )
    if absent:
        rows.account.note(f"No row has {' or '.join(map(quoted, absent))} under {quoted(heading)}, as `where` asks.")
    rows.rule_out(~keys.where({*map(label_key, values)}.__contains__), f"a {quoted(heading)} that `where` leaves out")


def _split(rows: Rows, header: Header, at: int, apart: bool, chosen: bool) -> Split:
    """Its column is recoded, so that labels which mean the same have one code."""
    name = f"column {at}"
    column = rows[name]
    keys = Column.of(map(label_key, column.texts))
    spellings: dict[int, str] = {}
    for code, text in zip(keys.codes.tolist(), column.texts, strict=True):
        spellings.setdefault(code, unshield(text))
    rows[name] = Column(keys.codes[column.codes], list(spellings.values()))
    return Split(name, header.cells[at], keys.texts, apart, chosen)
