"""What a file holds, in words, for a user who is choosing a disease, states and periods."""

import textwrap
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pandas as pd

from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance import gaps
from sisfit.surveillance.cases import (
    check_disease_is_held,
    disease_key,
    diseases,
    is_disease,
    tidy_cases,
    weekly_counts,
)
from sisfit.surveillance.layouts.recognise import read_tables
from sisfit.surveillance.names import Names
from sisfit.surveillance.population import tidy_population, yearly_populations
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Rows

_LONG_GAP = 8
_MOST_LISTED = 10


def describe(path: Path, settings: DataSettings) -> Iterator[str]:
    """Lines of text. `disease` and `series` are followed if they were set, and otherwise fall back on what is there."""
    tables, passed_over = read_tables(path, None, settings.encoding)
    for account in [*(table.rows.account for table in tables), *passed_over]:
        yield account.name
        yield f"  Layout: {account.layout}, {account.rows:,} rows" if account.layout else f"  {account.notes[0]}"
    if counts := [table.rows for table in tables if table.kind == "surveillance"]:
        yield from _counts(counts, settings, path)
    if populations := [table.rows for table in tables if table.kind == "population"]:
        yield from _populations(populations, settings)


def _counts(tables: Sequence[Rows], settings: DataSettings, path: Path) -> Iterator[str]:
    held = diseases(tables)
    yield ""
    yield f"Diseases: {len(held) or 'none named'}"
    yield from (f"  {name}" for name in held)
    if "disease" in settings.model_fields_set:
        check_disease_is_held(tables, settings.disease, str(path))
    elif held and disease_key(settings.disease) not in map(disease_key, held):
        if len(held) > 1:
            yield from _each_disease(tables, settings, held)
            return
        settings = settings.model_copy(update={"disease": held[0]})
    kinds = [settings.series] if "series" in settings.model_fields_set else list(SERIES)
    readings = {kind: _read(tables, settings.model_copy(update={"series": kind})) for kind in kinds}
    shown = next((kind for kind, (cases, _) in readings.items() if len(cases)), kinds[0])
    cases, accounts = readings[shown]
    yield ""
    yield f"With `disease: {settings.disease}`, `series: {shown}` and `dash: {settings.dash}`: {_extent(cases)}"
    yield from _set_aside(accounts)
    if len(cases):
        yield from _places(cases)
    for kind, (other, _) in readings.items():
        if kind != shown and len(other):
            yield ""
            yield f"With `series: {kind}`: {_extent(other)}. To see them, add --series {kind}."


def _each_disease(tables: Sequence[Rows], settings: DataSettings, held: Sequence[str]) -> Iterator[str]:
    yield ""
    for disease in held:
        cases, accounts = _read(tables, settings.model_copy(update={"disease": disease}))
        yield f"{disease}: {_extent(cases)}"
        if cases.empty:
            yield from _set_aside(accounts)
    yield f"These are the {settings.series} counts of states. For one disease's places and gaps, add --disease NAME."


def _read(tables: Sequence[Rows], settings: DataSettings) -> tuple[pd.DataFrame, list[Account]]:
    """One reading of the tables, which leaves them as they were for the next."""
    copies = [replace(rows.only(is_disease(rows, settings.disease)), account=deepcopy(rows.account)) for rows in tables]
    names = Names()
    counts, _ = weekly_counts(copies, settings, names)
    return tidy_cases(counts, names), [rows.account for rows in copies]


def _extent(cases: pd.DataFrame) -> str:
    if cases.empty:
        return "no counts"
    first, last = cases["week_start"].min().date(), cases["week_start"].max().date()
    places = _counted(cases["state"].nunique(), "place")
    return f"{_counted(len(cases), 'count')} for {places}, in the weeks from {first} to {last}"


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _set_aside(accounts: Sequence[Account]) -> Iterator[str]:
    for account in accounts:
        for reason, entry in account.set_aside.items():
            yield f"  Set aside {entry.count:,}, from line {entry.first_line}: {reason}"
        for note in account.notes:
            yield from textwrap.wrap(f"Note: {note}", 118, initial_indent="  ", subsequent_indent="    ")


def _places(cases: pd.DataFrame) -> Iterator[str]:
    weeks = cases["week_start"].drop_duplicates().sort_values().dt.date.tolist()
    silences = [(a, b, (b - a).days // 7 - 1) for a, b in pairwise(weeks)]
    for before, after, length in [silence for silence in silences if silence[2] >= _LONG_GAP][:_MOST_LISTED]:
        yield f"  No place has a count in the {length:,} weeks between {before} and {after}"
    yield ""
    yield from _aligned(
        ["Place", "First week", "Last week", "Weeks", "Missing", "Longest gap", "Cases", "Longest run", "from"],
        [
            [p.state, p.first, p.last, p.weeks, p.missing, p.longest_gap, p.cases, p.longest_run, p.longest_run_start]
            for p in gaps.coverage(cases)
        ],
    )
    if backlogs := gaps.backlogs(cases):
        yield ""
        yield f"Counts that look like a backlog: {len(backlogs):,}"
    for found in backlogs[:_MOST_LISTED]:
        yield (
            f"  {found.state}, week of {found.week_start}: {found.cases:,} cases after {found.silent_weeks:,} silent "
            f"weeks, against a usual {found.usual:,.0f}"
        )


def _populations(tables: Sequence[Rows], settings: DataSettings) -> Iterator[str]:
    names = Names()
    values, merger = yearly_populations(tables, settings, names)
    population = tidy_population(values, names)
    yield ""
    years = population["year"]
    yield f"Populations for {_counted(population['state'].nunique(), 'place')}, from {years.min()} to {years.max()}"
    yield from _set_aside(merger.accounts)
    yield ""
    rows = [
        [state, str(s["year"].min()), str(s["year"].max()), int(s["interpolated"].sum()), int(s["population"].iloc[-1])]
        for state, s in population.groupby("state")
    ]
    yield from _aligned(["Place", "First year", "Last year", "Missing years", "Last population"], rows)


def _aligned(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    texts = [list(headings), *([f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows)]
    name_width, *widths = (max(map(len, column)) for column in zip(*texts, strict=True))
    for name, *cells in texts:
        yield "  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)])
