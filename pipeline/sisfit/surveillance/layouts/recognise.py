"""Finding the tables in a file, and saying what is wrong where there is none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sisfit.errors import InputError
from sisfit.settings.data import ONE_CASE, DataSettings
from sisfit.surveillance.layouts import (
    census,
    census_text,
    hub,
    nndss,
    nndss_text,
    plain,
    plain_population,
    state_columns,
    tycho,
)
from sisfit.surveillance.layouts.layout import Kind, Layout
from sisfit.surveillance.layouts.roles import TIME_ROLES, chosen_roles, count_roles
from sisfit.surveillance.reading import headings
from sisfit.surveillance.reading.account import Account, quoted
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header, Sheet
from sisfit.surveillance.reading.text import TextSheet

# The first that recognises a header reads it, so the general layouts come last.
LAYOUTS = [
    *tycho.LAYOUTS,
    *nndss.LAYOUTS,
    nndss_text.LAYOUT,
    plain.COUNTS,
    hub.LAYOUT,
    state_columns.LAYOUT,
    plain.ANNUAL_TOTALS,
    plain_population.LAYOUT,
    *census.LAYOUTS,
    census_text.LAYOUT,
    plain_population.HEADERLESS,
    plain.LINES,
]
_HOLDS = {"surveillance": "case counts", "population": "populations", "annual_totals": "annual totals"}
_NOT_TABLES = {
    r"(?is)\s*<(!doctype|html|head|body|\?xml|!--|title|meta|div|h1|script|table)": (
        "this is an HTML or XML page, not a table: probably an error or sign-in page that was saved in its place. "
        "Download the data file itself."
    ),
    r"version https://git-lfs": "this is a Git LFS pointer, not the data. Run `git lfs pull`.",
    r"\s*(\[\s*)?\{\s*\"": "this JSON holds no table: it is cut short, or a server's error message. Download it again.",
    r"(?s)%PDF|.{0,500}?[\x00-\x08]{2}": "this is not text, a workbook, a zip or a gzip file. Save the table as CSV.",
    r"\s*\Z": "the file is empty. Export or download it again.",
}


class NoTableError(InputError):
    """A file holds no table of the kind that is wanted, as opposed to a faulty one."""


class Table(NamedTuple):
    kind: Kind
    rows: Rows


def read_tables(
    name: str, sheets: Sequence[Sheet], kind: Kind | None, settings: DataSettings
) -> tuple[list[Table], list[Account]]:
    """The tables of this kind (or of any) in a file, and accounts of the sheets and entries that were passed over."""
    tables, passed_over = [], []
    for sheet in sheets:
        if found := _recognised(sheet, kind, settings):
            layout, header = found
            sheet.account.layout = layout.name
            tables.append(Table(layout.kind, replace(layout.read(header), provisional=layout.provisional)))
        else:
            passed_over.append(sheet)
    if not tables:
        problems = [str(_explanation(sheet, kind, settings)) for sheet in passed_over[:5]]
        raise NoTableError("\n".join(problems) or f"{name}: the archive is empty. Download it again.")
    for sheet in passed_over:
        sheet.account.notes = [f"Not read: it holds no table of {_HOLDS[kind] if kind else 'data'} in a known layout."]
    return tables, [sheet.account for sheet in passed_over]


def _recognised(sheet: Sheet, kind: Kind | None, settings: DataSettings) -> tuple[Layout, Header] | None:
    layouts = [layout for layout in LAYOUTS if kind in (None, layout.kind)]
    one_column = bool(settings.place) and all(
        sum(map(bool, row.cells)) < 2 for head in sheet.heads().values() for row in head
    )
    for header in sheet.headers(settings):
        # A title has one cell, but so has a list of nothing but dates.
        is_split = sum(map(bool, header.cells)) > 1
        chosen = {*chosen_roles(header)} if is_split else set()
        own_first = chosen & {"cases", "cumulative"}
        for layout in sorted(layouts, key=lambda layout: not (own_first and layout is plain.COUNTS)):
            if (is_split or layout.unsplit or (one_column and layout is plain.LINES)) and layout.recognises(header):
                return layout, header
    return None


def _explanation(sheet: Sheet, kind: Kind | None, settings: DataSettings) -> InputError:
    if isinstance(sheet, TextSheet):
        for pattern, problem in _NOT_TABLES.items():
            if re.match(pattern, sheet.beginning):
                return sheet.account.error(1, problem)
        try:
            sheet.check_encoding()
        except InputError as error:
            return error
    if kind and (found := _recognised(sheet, None, settings)) and found[0].kind != kind:
        layout, header = found
        if kind == "annual_totals" and layout.kind == "surveillance":
            return header.error("these counts are not annual. Add them up to one total for each year.")
        if (layout.kind, kind) != ("annual_totals", "surveillance"):
            holds = f"this holds {_HOLDS[layout.kind]} ({layout.name}), not {_HOLDS[kind]}"
            column = " If a column holds populations, name it: `columns: {population: ...}`." * (kind == "population")
            return header.error(f"{holds}. List it under `{layout.kind}`.{column}")

    def promise(header: Header) -> tuple[bool, int, int]:
        return header.is_plausible, -len(_lacking(header, kind)), sum(map(bool, header.cells))

    nearest = max(sheet.headers(settings), key=promise, default=None)
    if nearest is None:
        return sheet.account.error(1, "there is no table here. Export or download it again.")
    # Only a first row is shown: any other may be about a person.
    if not nearest.is_plausible or any(
        sum(map(bool, row.cells)) >= sum(map(bool, nearest.cells)) > 1 for row in nearest.head[: nearest.index]
    ):
        return sheet.account.error(1, "no row names the columns. Add a header, such as state,date,cases.")
    lacking = _lacking(nearest, kind) or ["cases"]
    absent = [quoted(name) for name in settings.columns.values() if name != ONE_CASE and not nearest.has(name)]
    mends = [f"Name the {'column' if len(lacking) == 1 else 'columns'}, as in `columns: {{{lacking[0]}: HEADING}}`."]
    mends += ["If all rows are of one place, set `place: NAME`."] * ("place" in lacking)
    mends += ["Or put the year in the heading, as in Population2020."] * (kind == "population" and "year" in lacking)
    mends += [f"`columns` names {', '.join(absent)}, which is not there."] * bool(absent)
    mends += ["If the text is garbled, set `encoding`."] * (not "".join(nearest.cells).isascii())
    return nearest.error(
        f"no known layout has the header {quoted(', '.join(nearest.cells))}. As a table of your own, this lacks "
        f"{', '.join(lacking)}. {' '.join(mends)} docs/inputs.md lists the other layouts."
    )


def _lacking(header: Header, kind: Kind | None) -> list[str]:
    roles = count_roles(header)
    held = {"place": "place" in roles or bool(header.settings.place)}
    if kind == "population":
        held |= {"year": header.has(*headings.YEAR, "date"), "population": header.has(*headings.POPULATION)}
    elif kind == "annual_totals":
        held |= {"year": "year" in roles, "cases": "cases" in roles}
    else:
        held["date"] = bool({*roles} & {*TIME_ROLES})
    return [role for role, found in held.items() if not found]
