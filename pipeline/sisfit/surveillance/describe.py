"""What a file holds, in words, for a user who is choosing a disease, states and periods."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance import gaps, spans
from sisfit.surveillance.cases import tidy_cases, trial_reading
from sisfit.surveillance.diseases import check_disease_is_held, disease_key, diseases
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import folded
from sisfit.surveillance.population import tidy_population, yearly_populations
from sisfit.surveillance.reading.account import NOT_READ, Account
from sisfit.surveillance.reading.headings import POPULATION
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.sources import check_headings_are_held, read_source
from sisfit.surveillance.starter import starter_config

_HALF_A_YEAR = 26  # weeks
_LONG_GAP = 8
_MOST_LISTED = 10


def describe(path: Path, settings: DataSettings) -> Iterator[str]:
    """Lines of text. `disease` and `series` are followed if they were set, and otherwise fall back on what is there."""
    _, tables, passed_over = read_source(path, None, settings)
    for account in [*(table.rows.account for table in tables), *passed_over]:
        yield account.name
        yield f"  Layout: {account.layout}, {account.rows:,} rows" if account.layout else f"  {account.notes[0]}"
        yield from _columns(account)
    if tables:
        check_headings_are_held([table.rows.account for table in tables], settings)
    if counts := [table.rows for table in tables if table.kind == "surveillance"]:
        yield from _counts(counts, settings, path)
    if populations := [table.rows for table in tables if table.kind == "population"]:
        yield from _populations(populations, settings)


def _columns(account: Account) -> Iterator[str]:
    width = min(max(map(len, account.columns), default=0), 40)
    unread = [heading for heading, use in account.columns.items() if use == NOT_READ]
    yield from (f"    {heading:{width}.100}  {use}" for heading, use in account.columns.items() if use != NOT_READ)
    if unread:
        yield from textwrap.wrap(
            f"Not read: {', '.join(unread)}", 118, initial_indent="    ", subsequent_indent="      "
        )


def _diseases(tables: Sequence[Rows]) -> Iterator[str]:
    held = diseases(tables)
    yield ""
    yield f"Diseases: {len(held) or 'none named'}"
    yield from (f"  {name}" for name in held)


def _with_disease(tables: Sequence[Rows], settings: DataSettings, path: Path) -> DataSettings | None:
    """The settings with the disease to show, or None if the user has yet to choose."""
    held = diseases(tables)
    if "disease" in settings.model_fields_set:
        check_disease_is_held(tables, settings.disease, str(path))
    elif held and disease_key(settings.disease) not in map(disease_key, held):
        return settings.model_copy(update={"disease": held[0]}) if len(held) == 1 else None
    return settings


def _counts(tables: Sequence[Rows], given: DataSettings, path: Path) -> Iterator[str]:
    yield from _diseases(tables)
    settings = _with_disease(tables, given, path)
    if settings is None:
        yield from _each_disease(tables, given, diseases(tables))
        return
    readings, problems = {}, {}
    for kind in SERIES:
        try:
            readings[kind] = _read(tables, settings.model_copy(update={"series": kind}))
        except InputError as error:
            if kind == ("weekly" if given.real_time else settings.series):
                raise
            problems[kind] = f"With `series: {kind}`: {error}"
    held = {str(kind): cases for kind, (cases, _) in readings.items() if len(cases)}
    chosen = [kind for kind in SERIES if kind == given.series and "series" in given.model_fields_set]
    shown = [*chosen, *(kind for kind in readings if kind in held), *SERIES][0]
    cases, accounts = readings[shown]
    yield ""
    yield f"With `disease: {settings.disease}`, `series: {shown}` and `dash: {settings.dash}`: {_extent(cases)}"
    yield from _set_aside(accounts)
    if len(cases):
        yield from _places(cases, from_totals=shown != "weekly")
    if len(cases) and gaps.unit(cases) == "year":
        yield from ["", "Annual counts can be fitted, or listed under `annual_totals` to check finer ones."]
    if len(held) > 1:
        yield from _side_by_side(held)
    others = [
        f"With `series: {kind}`: {_extent(other)}. For their gaps, add --series {kind}."
        for kind, other in held.items()
        if kind != shown
    ]
    dated = any({"report_date", "delay", "as_of"} & {*rows.account.columns.values()} for rows in tables)
    if dated or {"cumulative", "revised"} <= held.keys():
        others.append("With `series: nowcast`, the latest weeks are estimates of what their counts will come to.")
    if others or problems:
        yield from ["", *others, *problems.values()]
    if len(cases):
        has_people = "population" in settings.columns or any(
            folded(heading) in map(folded, POPULATION) for rows in tables for heading in rows.account.columns
        )
        best = shown if chosen else "nowcast" if dated else _fullest(held, shown)
        cases = held.get("revised", cases) if best != shown else cases
        yield from starter_config(path, settings.model_copy(update={"series": best}), cases, has_people)


def _fullest(held: Mapping[str, pd.DataFrame], otherwise: str) -> str:
    """The CDC's current week holds a third of the cases. A nowcast needs weeks with provisional and final totals."""
    if not {"cumulative", "revised"} <= held.keys():
        return otherwise
    both = {*held["cumulative"].iloc[:, 1]} & {*held["revised"].iloc[:, 1]}
    return "nowcast" if len(both) >= _HALF_A_YEAR else "revised"


def _side_by_side(series: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    cells: dict[tuple[str, int], dict[str, str]] = {}
    for kind, cases in series.items():
        years = (cases.iloc[:, 1] + pd.Timedelta(days=3)).dt.year.rename("year")
        for row in cases.groupby(["state", years])["cases"].agg(["sum", "size"]).reset_index().to_dict("records"):
            cells.setdefault((row["state"], row["year"]), {})[kind] = f"{row['sum']:,} ({row['size']:2})"
    yield ""
    yield "Cases (and weeks with a count) in each series:"
    rows = [
        [state, str(year), *(found.get(kind, "") for kind in series)] for (state, year), found in sorted(cells.items())
    ]
    yield from _aligned(["Place", "Year", *series], rows)


def _each_disease(tables: Sequence[Rows], settings: DataSettings, held: Sequence[str]) -> Iterator[str]:
    yield ""
    for disease in held:
        try:
            cases, accounts = _read(tables, settings.model_copy(update={"disease": disease}))
        except InputError as error:
            yield f"{disease}: cannot be read as cases. {error}"
            continue
        yield f"{disease}: {_extent(cases)}"
        if cases.empty:
            yield from _set_aside(accounts)
    yield f"These are the {settings.series} counts. For one disease's places, gaps and a config, add --disease NAME."


def _read(tables: Sequence[Rows], settings: DataSettings) -> tuple[pd.DataFrame, list[Account]]:
    names = Names(tables)
    counts, merger = trial_reading(tables, settings, names)
    return tidy_cases(counts, names), list(merger.accounts)


def _extent(cases: pd.DataFrame) -> str:
    if cases.empty:
        return "no counts"
    first, last = gaps.starts(cases).min(), gaps.starts(cases).max()
    places = _counted(cases["state"].nunique(), "place")
    return (
        f"{_counted(len(cases), 'count')} for {places}, in the {spans.plural(gaps.unit(cases))} from {first} to {last}"
    )


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _set_aside(accounts: Sequence[Account]) -> Iterator[str]:
    if summed := [account for account in accounts if account.cases is not None]:
        given, used = sum(account.cases or 0 for account in summed), sum(account.cases_used or 0 for account in summed)
        yield f"  Cases: {given:,} in the file, {used:,} used, {given - used:,} set aside"
    reasons: Counter[str] = Counter()
    for account in accounts:
        reasons.update({reason: entry.count for reason, entry in account.set_aside.items()})
    for reason, count in reasons.items():
        where = f", from line {accounts[0].set_aside[reason].first_line}" if len(accounts) == 1 else ""
        cases = sum(account.set_aside[reason].cases for account in accounts if reason in account.set_aside)
        yield f"  Set aside {count:,}{where}: {reason}" + f" ({_counted(cases, 'case')})" * bool(cases)
    for account in accounts:
        for fault in account.faults[:_MOST_LISTED]:
            yield f"  {'Line' if len(accounts) == 1 else f'{account.name}, line'} {fault.line}: {fault.problem}"
    for note in dict.fromkeys(note for account in accounts for note in account.notes):
        yield from textwrap.wrap(f"Note: {note}", 118, initial_indent="  ", subsequent_indent="    ")


def _places(cases: pd.DataFrame, from_totals: bool) -> Iterator[str]:
    unit = gaps.unit(cases)
    weeks = cases["week_start"].drop_duplicates().sort_values().dt.date.tolist() if unit == "week" else []
    silences = [(a, b, (b - a).days // 7 - 1) for a, b in pairwise(weeks)]
    for before, after, length in [silence for silence in silences if silence[2] >= _LONG_GAP][:_MOST_LISTED]:
        yield f"  No place has a count in the {length:,} weeks between {before} and {after}"
    yield ""
    yield from _aligned(
        [
            "Place",
            f"First {unit}",
            f"Last {unit}",
            spans.plural(unit).capitalize(),
            "Missing",
            "Longest gap",
            "Cases",
            "Longest run",
            "from",
        ],
        [
            [p.state, p.first, p.last, p.weeks, p.missing, p.longest_gap, p.cases, p.longest_run, p.longest_run_start]
            for p in gaps.coverage(cases)
        ],
    )
    if backlogs := gaps.backlogs(cases, from_totals):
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
        yield "  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]).rstrip()
