"""The sheets of .xlsx and .xls workbooks, as text that the other readers take."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from sisfit.errors import InputError
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.sheet import HEAD_ROWS, Block, Sheet, SheetRow

Grid = Iterable[Sequence[object]]


class WorkbookSheet(Sheet):
    def __init__(self, name: str, grid: Grid) -> None:
        super().__init__(name)
        self._rows: list[list[str]] = []
        cells = 0
        for row in grid:
            cells += max(len(row), 1)
            limits.ROWS.check(cells, name)
            self._rows.append([cell_text(cell) for cell in row])

    def heads(self) -> dict[str, list[SheetRow]]:
        return {"": [SheetRow(line, line, cells) for line, cells in enumerate(self._rows[:HEAD_ROWS], start=1)]}

    def lines(self) -> Iterator[str]:
        return ("  ".join(cells) for cells in self._rows)

    def records(self, separator: str, first_line: int) -> Iterator[SheetRow]:
        return (SheetRow(line, line, cells) for line, cells in enumerate(self._rows[first_line - 1 :], first_line))

    def blocks(
        self, separator: str, first_line: int, positions: Sequence[int], width: int, identifier: int | None
    ) -> Iterator[Block]:
        yield Block.of(range(first_line, len(self._rows) + 1), self._rows[first_line - 1 :], positions, identifier)


def workbook_sheets(name: str, content: bytes) -> list[WorkbookSheet]:
    grids = _xlsx_grids if content.startswith(b"PK") else _xls_grids
    try:
        with warnings.catch_warnings(action="ignore"):
            return [WorkbookSheet(f"{name}, sheet {title!r}", grid) for title, grid in grids(content)]
    except InputError:
        raise
    except Exception as error:  # Both libraries raise errors of many kinds on a damaged file.
        raise InputError(
            f"{name}: the workbook is truncated, damaged or locked with a password ({error!s:.80}). "
            "Download it again, or save it as CSV."
        ) from None


def _xlsx_grids(content: bytes) -> Iterator[tuple[str, Grid]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        # Some programs store a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_grids(content: bytes) -> Iterator[tuple[str, Grid]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A fourth decimal keeps 1.234 from being taken for a number with a thousands point.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return str(value).strip()
