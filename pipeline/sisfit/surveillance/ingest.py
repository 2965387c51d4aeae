"""From users' files to the two tidy tables and the data report."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.files import atomic, sha256, shield, write_csv, write_json
from sisfit.settings.base import validated
from sisfit.settings.data import FILE_KEYS, DataSettings
from sisfit.surveillance import gaps
from sisfit.surveillance.annual import annual_totals
from sisfit.surveillance.cases import nothing_usable, tidy_cases, weekly_counts
from sisfit.surveillance.comparison import comparisons, fuller_series
from sisfit.surveillance.diseases import check_disease_is_held
from sisfit.surveillance.download import local_path
from sisfit.surveillance.layouts.layout import Kind
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.population import tidy_population, yearly_populations
from sisfit.surveillance.publication import known_tables, known_years
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.sources import check_headings_are_held, read_source
from sisfit.surveillance.suspects import remarks_by_place
from sisfit.surveillance.vintages import dated_values, for_final_counts

File = str | os.PathLike[str] | dict[str, str] | pd.DataFrame

Frames = Mapping[str, pd.DataFrame]

FRAME = "DataFrame"
_MOST_LISTED = 10_000
_ROWS_AT_ONCE = 100_000
_CASES = ["state", "week_start", "cases"]
_POPULATION = ["state", "year", "population"]


def read_cases(files: File | Sequence[File], **settings: Any) -> pd.DataFrame:
    """Counts from files or DataFrames in any known layout, line lists among them.

    Args:
        files: A path, folder, glob, DataFrame, `{"url": ..., "sha256": ...}`, or a list of them. The later wins.
        **settings: The config's keys from `annual_totals` to `span`, such as `disease`, `columns`, `where` and `by`.

    Returns:
        The columns state, week_start and cases; for longer spans, period_start and period_end in place of week_start.
        A missing week has no row. The data report is in `.attrs["report"]`.

    Raises:
        InputError: A file cannot be read, or holds no counts of the disease.

    Example:
        >>> import sisfit
        >>> cases = sisfit.read_cases("data/example/cases.csv")
        >>> cases.query("state == 'Wyoming'")["cases"].tolist()
        [4, 9, 10, 13, 15]
    """
    chosen, frames = given_settings({**settings, "surveillance": files}, "read_cases")
    data = ingest(chosen, frames)
    if chosen.real_time:
        # The layer above estimates; it is loaded only here, so that no stage's code depends on it needlessly.
        data = import_module("sisfit.realtime.reading").Nowcasts.of(data, chosen).data
    data.cases.attrs["report"] = data.report
    return data.cases


def read_population(files: File | Sequence[File], **settings: Any) -> pd.DataFrame:
    """Populations from files in any known layout.

    Args:
        files: A path, folder, glob, DataFrame, `{"url": ..., "sha256": ...}`, or a list of them. The later wins.
        **settings: The config's `columns`, `place`, `where`, `by`, `decimal_mark` and `encoding`.

    Returns:
        The columns state, year and population. Missing years are interpolated; `.attrs["report"]` lists them.

    Raises:
        InputError: A file cannot be read, or holds no populations.

    Example:
        >>> import sisfit
        >>> sisfit.read_population("data/example/population.csv").columns.tolist()
        ['state', 'year', 'population']
    """
    data = ingest(*given_settings({**settings, "population": files}, "read_population"))
    data.population.attrs["report"] = data.report
    return data.population


def given_settings(given: Mapping[str, Any], caller: str) -> tuple[DataSettings, Frames]:
    """A function's keywords as settings, in which each DataFrame stands as a name."""
    frames: dict[str, pd.DataFrame] = {}

    def source(file: Any) -> Any:
        if isinstance(file, pd.DataFrame):
            frames[name := FRAME + f" {len(frames) + 1}" * bool(frames)] = file
            return name
        return os.fspath(file) if isinstance(file, os.PathLike) else file

    listed = {key: given[key] for key in FILE_KEYS if given.get(key) is not None}
    files = {
        key: [
            *map(
                source,
                each if isinstance(each, Iterable) and not isinstance(each, str | dict | pd.DataFrame) else [each],
            )
        ]
        for key, each in listed.items()
    }
    others = {key: value for key, value in given.items() if key not in FILE_KEYS}
    return validated(DataSettings, others | files, caller), frames


@dataclass
class Data:
    cases: pd.DataFrame
    population: pd.DataFrame
    report: dict[str, Any]
    dated: pd.DataFrame | None = None  # under `series: nowcast`; `cases` are then those known so far

    def write(self, folder: Path) -> None:
        _write_cases(folder / "cases.csv", self.cases)
        write_csv(folder / "population.csv", _POPULATION, self.population.itertuples(index=False))
        write_json(folder / "report.json", self.report)


def _write_cases(path: Path, cases: pd.DataFrame) -> None:
    """As `write_csv` would, but each distinct cell is formatted once: there may be millions of rows."""
    spellings: dict[str, Callable[[Any], str]] = {
        "state": _csv_field,
        **dict.fromkeys(cases.columns[1:-1], lambda day: f",{day.date()}"),
        "cases": ",{}\n".format,
    }
    cells = np.empty((len(cases), len(spellings)), object)
    for at, (name, spell) in enumerate(spellings.items()):
        codes, distinct = pd.factorize(cases[name])
        cells[:, at] = np.array([spell(value) for value in distinct], object)[codes]
    with atomic(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        stream.write(",".join(spellings) + "\n")
        for start in range(0, len(cells), _ROWS_AT_ONCE):
            stream.write("".join(cells[start : start + _ROWS_AT_ONCE].ravel().tolist()))


def _csv_field(text: str) -> str:
    field = io.StringIO()
    csv.writer(field, lineterminator="").writerow([shield(text)])
    return field.getvalue()


def ingest(settings: DataSettings, frames: Frames | None = None) -> Data:
    if not settings.surveillance and not settings.population:
        raise InputError("there is nothing to read. Name your files under `surveillance` and `population`.")
    run = _Run(settings, frames or {})
    people = counts = None
    references = {}
    tables = known_tables(run.tables("surveillance"), settings) if settings.surveillance else []
    settings, dated = for_final_counts(tables, settings) if tables else settings, None
    run.names = Names(tables)
    if settings.population_sources:
        people, run.mergers["population"] = yearly_populations(run.tables("population"), settings, run.names)
        people = known_years(people, settings)
    check_headings_are_held([account for held in run.accounts.values() for account in held], settings)
    if settings.annual_totals:
        totals, run.mergers["annual_totals"] = annual_totals(run.tables("annual_totals"), settings, run.names)
        references["annual_totals"] = known_years(totals, settings, ended=True)
    if settings.surveillance:
        references |= fuller_series(tables, settings, run.names)
        untouched = [rows.copy() for rows in tables] if settings.real_time else []
        counts, merger = weekly_counts(tables, settings, run.names, () if people is None else set(people["place"]))
        if counts.empty:
            raise nothing_usable(merger.accounts, settings)
        run.mergers["surveillance"] = merger
    # Names are looked up last, since a later file may spell one better.
    cases = pd.DataFrame(columns=_CASES) if counts is None else tidy_cases(counts, run.names)
    if counts is not None and settings.real_time:
        dated = dated_values(untouched, settings, run.names, cases, tables[0].account)
    if people is None:
        population = pd.DataFrame(columns=[*_POPULATION, "interpolated"])
    else:
        population = tidy_population(people, run.names)
    learnt = run.about_places(counts, people, references)
    return Data(cases, population[_POPULATION], run.report(cases, population, settings.series) | learnt, dated)


@dataclass
class _Run:
    settings: DataSettings
    frames: Frames
    names: Names = field(default_factory=Names)
    paths: dict[Kind, list[Path]] = field(default_factory=dict)
    accounts: dict[Kind, list[Account]] = field(default_factory=dict)
    mergers: dict[Kind, Merger] = field(default_factory=dict)

    def tables(self, kind: Kind) -> list[Rows]:
        self.paths[kind], self.accounts[kind] = [], []
        tables = []
        for source in self.settings.population_sources if kind == "population" else getattr(self.settings, kind):
            path = local_path(source, self.settings)
            contents = read_source(path, kind, self.settings, self.frames.get(str(path)))
            held = [table.rows for table in contents.tables]
            if kind != "population":
                check_disease_is_held(held, self.settings.disease, str(path))
            self.paths[kind] += contents.paths
            self.accounts[kind] += [rows.account for rows in held] + contents.passed_over
            tables += held
        return tables

    def about_places(
        self, counts: pd.DataFrame | None, people: pd.DataFrame | None, references: dict[str, pd.DataFrame]
    ) -> dict[str, Any]:
        """The part of the report that is carried to each place's fit."""
        compared = {} if counts is None else comparisons(counts, references, self.names)
        used = {each["against"] for found in compared.values() for each in found}
        if "annual_totals" in references and "annual_totals" not in used:
            self.accounts["annual_totals"][0].note("No place and year here has a quarter of weekly counts to check.")
        civilians: Iterable[tuple[Any, pd.DataFrame]] = (
            [] if people is None else people[people["civilian"]].groupby("place")
        )
        return {
            "comparisons": compared,
            "remarks": {} if counts is None else remarks_by_place(counts, self.mergers["surveillance"], self.names),
            "civilian": {self.names.spellings[place]: rows["time"].tolist() for place, rows in civilians},
        }

    def report(self, cases: pd.DataFrame, population: pd.DataFrame, series: str) -> dict[str, Any]:
        kinds = sorted(self.paths, reverse=True)
        filled = population[population["interpolated"].astype(bool)]
        backlogs = gaps.backlogs(cases, from_totals=series != "weekly")
        paths = dict.fromkeys(path for kind in kinds for path in self.paths[kind])
        return {
            "format_version": 1,
            "unit": gaps.unit(cases),
            "settings": self.settings.model_dump(exclude=set(FILE_KEYS)),
            "inputs": [{"path": str(path), "sha256": sha256(path)} for path in paths],
            "tables": [_account_entry(account, kind) for kind in kinds for account in self.accounts[kind]],
            "conflicts": {kind: self._conflicts(kind) for kind in kinds},
            "backlogs": {"count": len(backlogs), "listed": [found._asdict() for found in backlogs[:_MOST_LISTED]]},
            "places": [place._asdict() for place in gaps.coverage(cases)],
            "without_population": sorted(set(cases["state"].unique()) - set(population["state"].unique())),
            "interpolated": {state: rows["year"].tolist() for state, rows in filled.groupby("state")},
        }

    def _conflicts(self, kind: Kind) -> dict[str, Any]:
        merger = self.mergers[kind]
        found = pd.concat(merger.conflicts) if merger.conflicts else pd.DataFrame()

        def value(row: Any, prefix: str) -> dict[str, Any]:
            table = merger.accounts[row[f"{prefix}table"]].name
            return {"value": row[f"{prefix}value"], "table": table, "line": row[f"{prefix}line"]}

        listed = [
            {
                "state": self.names.spellings[row["place"]],
                "when": date.fromordinal(row["time"]) if kind == "surveillance" else row["time"],
                "kept": value(row, "kept_"),
                "dropped": value(row, ""),
            }
            for row in found.head(_MOST_LISTED).to_dict("records")
        ]
        return {"count": len(found), "listed": listed}


def _account_entry(account: Account, kind: Kind) -> dict[str, Any]:
    return {"kind": kind, **asdict(account), "used": account.used, "cases_used": account.cases_used}
