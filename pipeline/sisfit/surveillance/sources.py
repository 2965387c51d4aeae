"""The tables in a file, a folder or a glob."""

from pathlib import Path
from typing import NamedTuple

from sisfit.errors import InputError
from sisfit.settings.data import matching_files
from sisfit.surveillance.layouts.layout import Kind
from sisfit.surveillance.layouts.recognise import NoTableError, Table, read_tables
from sisfit.surveillance.reading.account import Account

_MOST_EXPLAINED = 5


class Contents(NamedTuple):
    paths: list[Path]
    tables: list[Table]
    passed_over: list[Account]


def read_source(source: Path, kind: Kind | None, code_page: str) -> Contents:
    """As in an archive, a file with no table of this kind is passed over, and the report says why."""
    contents = Contents([Path(path) for path in matching_files(str(source))], [], [])
    problems = []
    for path in contents.paths:
        try:
            tables, passed_over = read_tables(path, kind, code_page)
        except NoTableError as error:
            problems.append(str(error))
            tables, passed_over = [], [Account(str(path), notes=[f"Not read{str(error).removeprefix(str(path))}"])]
        contents.tables.extend(tables)
        contents.passed_over.extend(passed_over)
    if not contents.tables:
        raise InputError("\n".join(problems[:_MOST_EXPLAINED]))
    return contents
