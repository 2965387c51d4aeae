"""The tables in a file, a folder, a glob or a DataFrame."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sisfit.errors import InputError, suggestion
from sisfit.settings.data import ONE_CASE, DataSettings, matching_files
from sisfit.surveillance.layouts.layout import Kind
from sisfit.surveillance.layouts.recognise import NoTableError, Table, read_tables
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.account import Account, quoted
from sisfit.surveillance.reading.frames import FrameSheet
from sisfit.surveillance.reading.unpack import sheets

_MOST_EXPLAINED = 5


class Contents(NamedTuple):
    paths: list[Path]
    tables: list[Table]
    passed_over: list[Account]


def read_source(source: Path, kind: Kind | None, settings: DataSettings, frame: pd.DataFrame | None = None) -> Contents:
    """As in an archive, a file with no table of this kind is passed over, and the report says why."""
    if frame is not None:
        return Contents([], *read_tables(str(source), [FrameSheet(str(source), frame)], kind, settings))
    contents = Contents([Path(path) for path in matching_files(str(source))], [], [])
    problems = []
    for path in contents.paths:
        try:
            tables, passed_over = read_tables(str(path), sheets(path, settings.encoding), kind, settings)
        except NoTableError as error:
            problems.append(str(error))
            tables, passed_over = [], [Account(str(path), notes=[f"Not read{str(error).removeprefix(str(path))}"])]
        contents.tables.extend(tables)
        contents.passed_over.extend(passed_over)
    if not contents.tables:
        raise InputError("\n".join(problems[:_MOST_EXPLAINED]))
    return contents


def check_headings_are_held(accounts: Sequence[Account], settings: DataSettings) -> None:
    """A setting that no table took would be ignored in silence."""
    held = [heading for account in accounts for heading in account.columns]
    # The populations may be read apart from the counts.
    roles = [
        role
        for role in settings.columns
        if (role == "population" or settings.surveillance) and (role != "population" or len(accounts) > 1)
    ]
    named = {"columns": [settings.columns[role] for role in roles], "where": list(settings.where), "by": settings.by}
    for key, headings in named.items():
        for heading in headings:
            if heading != ONE_CASE and folded(heading) not in map(folded, held):
                mend = suggestion(heading, held) if held else "It serves only your own tables, not a publisher's."
                raise InputError(
                    f"{accounts[0].name}: `{key}` names {quoted(heading)}, but no column has that heading. {mend}"
                )
