"""JSON tables, Parquet files and DataFrames, as text that the other readers take. Rows are numbered as in a CSV."""

import io
import json
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.prints import NO_IDENTIFIER
from sisfit.surveillance.reading.rows import Column
from sisfit.surveillance.reading.sheet import HEAD_ROWS, Block, Sheet, SheetRow
from sisfit.surveillance.reading.workbook import cell_text

_DEEPEST = 3


class FrameSheet(Sheet):
    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        super().__init__(name)
        limits.ROWS.check(len(frame), name)
        self._frame = _flat(frame)
        self._column = cache(lambda at: _as_column(self._frame.iloc[:, at]))

    def heads(self) -> dict[str, list[SheetRow]]:
        return {"": list(FrameSheet("", self._frame.head(HEAD_ROWS - 1)).records("", 1))}

    def lines(self) -> Iterator[str]:
        return ("  ".join(record.cells) for record in self.records("", 1))

    def records(self, separator: str, first_line: int) -> Iterator[SheetRow]:
        if first_line == 1:
            yield SheetRow(1, 1, [_text(heading) for heading in self._frame.columns])
        columns = map(self._column, range(self._frame.shape[1]))
        rows = enumerate(zip(*(np.array(column.texts, object)[column.codes] for column in columns), strict=True), 2)
        yield from (SheetRow(line, line, list(cells)) for line, cells in islice(rows, max(first_line - 2, 0), None))

    def blocks(
        self, separator: str, first_line: int, positions: Sequence[int], width: int, identifier: int | None
    ) -> Iterator[Block]:
        skipped = max(first_line - 2, 0)
        columns = [Column(column.codes[skipped:], column.texts) for column in map(self._column, positions)]
        yield Block(
            np.arange(skipped + 2, len(self._frame) + 2, dtype=np.int32), columns, self._prints(identifier)[skipped:]
        )

    def _prints(self, identifier: int | None) -> np.ndarray:
        prints = np.zeros(len(self._frame), np.uint64)
        if identifier is not None:
            names = self._frame.iloc[:, identifier].astype(str)
            shared = (names.duplicated(keep=False) & names.notna() & ~names.isin(NO_IDENTIFIER)).to_numpy()
            prints[shared] = pd.util.hash_pandas_object(self._frame[shared].astype(str), index=False)
        return prints


def parquet_sheet(name: str, content: bytes) -> FrameSheet:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        limits.ROWS.check(file.metadata.num_rows, name)
        return FrameSheet(name, file.read().to_pandas())
    except (ArrowException, OSError):
        raise InputError(f"{name}: the Parquet file is truncated or damaged. Download or save it again.") from None


def json_sheet(name: str, text: bytes) -> FrameSheet | None:
    """The table in a JSON document, or in a document to each line. None if there is no table."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.split(b"\n") if line.strip()]
        frame = _table(document, _DEEPEST)
    except (ValueError, RecursionError):
        return None
    return None if frame is None or frame.empty else FrameSheet(name, frame)


def _table(document: Any, depth: int) -> pd.DataFrame | None:
    """Records, rows under a row of headings, or columns; bare, or wrapped as an API sends them."""
    if _all(document, dict):
        # ArcGIS and GeoJSON put a record's fields one level down.
        records = [row.get("attributes") or row.get("properties") or row for row in document]
        return pd.DataFrame(records, dtype=object) if _all(records, dict) else None
    if _all(document, list):
        return pd.DataFrame(document[1:], columns=list(map(str, document[0])), dtype=object)
    if not isinstance(document, dict) or not depth:
        return None
    if _all(document.get("data"), list) and (headings := _headings(document)):
        return _table([headings, *document["data"]], depth)
    values = list(document.values())
    if len(values) > 1 and (_all(values, list) or _all(values, dict)) and len(set(map(len, values))) == 1:
        cells = (cell for column in values for cell in (column.values() if isinstance(column, dict) else column))
        if not any(isinstance(cell, list | dict) for cell in cells):
            return pd.DataFrame(document, dtype=object).reset_index(drop=True)
    inner = (_table(value, depth - 1) for key, value in document.items() if key not in ("fields", "schema", "errors"))
    return max((table for table in inner if table is not None), key=len, default=None)


def _headings(document: dict[str, Any]) -> list[Any]:
    """As pandas' `split` form and Socrata's rows.json give them."""
    try:
        return list(document.get("columns") or [column["name"] for column in document["meta"]["view"]["columns"]])
    except (KeyError, TypeError):
        return []


def _all(values: Any, kind: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(value, kind) for value in values)


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """An index that holds dates or has a name becomes a column."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    for heading, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.PeriodDtype) and frame.columns.is_unique:
            periods = frame[heading].dt
            if (periods.end_time - periods.start_time).max().days > 0:
                ends = {"period_start": periods.start_time, "period_end": periods.end_time}
                return frame.drop(columns=[heading]).assign(**ends)
    return frame


def _as_column(cells: "pd.Series[Any]") -> Column:
    try:
        codes, distinct = pd.factorize(cells)
    except (TypeError, NotImplementedError):  # Cells that hold lists or mappings.
        codes, distinct = pd.factorize(cells.map(str))
    return Column(np.where(codes < 0, len(distinct), codes).astype(np.int32), [*map(_text, distinct.tolist()), ""])


def _text(value: object) -> str:
    return cell_text(value).encode(errors="replace").decode()
