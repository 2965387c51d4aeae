"""Finding the tables in a file, and saying what is wrong where there is none."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sisfit.errors import InputError
from sisfit.surveillance.cadence import too_coarse
from sisfit.surveillance.layouts import census, census_text, hub, nndss, nndss_text, plain, state_columns, tycho
from sisfit.surveillance.layouts.layout import Kind, Layout
from sisfit.surveillance.reading.account import Account, quoted
from sisfit.surveillance.reading.numbers import is_number
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header, Sheet
from sisfit.surveillance.reading.text import TextSheet
from sisfit.surveillance.reading.unpack import sheets

# The first that recognises a header reads it, so the general layouts come last.
LAYOUTS = [
    *tycho.LAYOUTS,
    *nndss.LAYOUTS,
    nndss_text.LAYOUT,
    plain.COUNTS,
    hub.LAYOUT,
    state_columns.LAYOUT,
    plain.ANNUAL_TOTALS,
    plain.POPULATIONS,
    *census.LAYOUTS,
    census_text.LAYOUT,
    plain.HEADERLESS_POPULATIONS,
]
_HOLDS = {"surveillance": "case counts", "population": "populations", "annual_totals": "annual totals"}
_OWN_COLUMNS = {
    "surveillance": {
        "state": plain.PLACE,
        "week_start": plain.TIME,
        "cases": (*plain.COUNT, *plain.CUMULATIVE),
    },
    "population": {"state": plain.PLACE, "year": plain.YEAR, "population": plain.POPULATION},
    "annual_totals": {"state": plain.PLACE, "year": plain.YEAR, "cases": plain.COUNT},
}
_NOT_TABLES = {
    r"(?is)\s*<(!doctype|html|head|body|\?xml|!--|title|meta|div|h1|script|table)": (
        "this is an HTML or XML page, not a table: probably an error or sign-in page that was saved in its place. "
        "Download the data file itself."
    ),
    r"version https://git-lfs": "this is a Git LFS pointer, not the data. Run `git lfs pull`.",
    r"\s*(\[\s*)?\{\s*\"": "this is JSON, not a table: perhaps a server's error message. Download the data as CSV.",
    r"(?s)%PDF|.{0,500}?[\x00-\x08]{2}": "this is not text, a workbook, a zip or a gzip file. Save the table as CSV.",
    r"\s*\Z": "the file is empty. Export or download it again.",
}


class NoTableError(InputError):
    """A file holds no table of the kind that is wanted, as opposed to a faulty one."""


class Table(NamedTuple):
    kind: Kind
    rows: Rows


def read_tables(path: Path, kind: Kind | None, code_page: str) -> tuple[list[Table], list[Account]]:
    """The tables of this kind (or of any) in a file, and accounts of the sheets and entries that were passed over."""
    tables, passed_over = [], []
    for sheet in sheets(path, code_page):
        if found := _recognised(sheet, kind):
            layout, header = found
            sheet.account.layout = layout.name
            tables.append(Table(layout.kind, replace(layout.read(header), provisional=layout.provisional)))
        else:
            passed_over.append(sheet)
    if not tables:
        problems = [str(_explanation(sheet, kind)) for sheet in passed_over[:5]]
        raise NoTableError("\n".join(problems) or f"{path}: the archive is empty. Download it again.")
    for sheet in passed_over:
        sheet.account.notes = [f"Not read: it holds no table of {_HOLDS[kind] if kind else 'data'} in a known layout."]
    return tables, [sheet.account for sheet in passed_over]


def _recognised(sheet: Sheet, kind: Kind | None) -> tuple[Layout, Header] | None:
    layouts = [layout for layout in LAYOUTS if kind in (None, layout.kind)]
    for header in sheet.headers():
        # A title has one cell.
        for layout in layouts:
            if (sum(map(bool, header.cells)) > 1 or layout.unsplit) and layout.recognises(header):
                return layout, header
    return None


def _explanation(sheet: Sheet, kind: Kind | None) -> InputError:
    if isinstance(sheet, TextSheet):
        for pattern, problem in _NOT_TABLES.items():
            if re.match(pattern, sheet.beginning):
                return sheet.account.error(1, problem)
    if kind and (found := _recognised(sheet, None)):
        layout, header = found
        if (layout.kind, kind) == ("annual_totals", "surveillance"):
            return header.error(too_coarse("annual"))
        if layout.kind != "annual_totals":
            holds = f"this holds {_HOLDS[layout.kind]} ({layout.name}), not {_HOLDS[kind]}"
            return header.error(f"{holds}. List it under `{layout.kind}`.")
    wanted = _OWN_COLUMNS[kind or "surveillance"]

    def promise(header: Header) -> tuple[int, int]:
        is_data = header.index > 0 and any(map(is_number, header.cells))
        named = 0 if is_data else sum(header.has(*names) for names in wanted.values())
        return named, sum(map(bool, header.cells))

    nearest = max(sheet.headers(), key=promise, default=None)
    if nearest is None:
        return sheet.account.error(1, "there is no table here. Export or download it again.")
    if kind != "population" and not nearest.has(*plain.TIME) and nearest.has(*plain.MONTH, "quarter"):
        period = "monthly" if nearest.has(*plain.MONTH) else "quarterly"
        annual = f"these counts are {period}. Add them up to one total for each year."
        return nearest.error(annual if kind == "annual_totals" else too_coarse(period))
    missing = [name for name, names in wanted.items() if not nearest.has(*names)]
    return nearest.error(
        f"no known layout has the header {quoted(', '.join(nearest.cells))}. A table of your own needs the columns "
        f"{', '.join(wanted)}; this lacks {', '.join(missing)}. docs/inputs.md lists the other layouts."
    )
