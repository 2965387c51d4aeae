"""From users' files to the two tidy tables and the data report."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.files import atomic, sha256, shield, write_csv, write_json
from sisfit.settings.base import validated
from sisfit.settings.data import DataSettings, Download
from sisfit.surveillance import gaps
from sisfit.surveillance.cases import check_disease_is_held, nothing_usable, tidy_cases, weekly_counts
from sisfit.surveillance.download import local_path
from sisfit.surveillance.layouts.layout import Kind
from sisfit.surveillance.layouts.recognise import read_tables
from sisfit.surveillance.merge import Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.population import tidy_population, yearly_populations
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Rows

File = str | os.PathLike[str] | dict[str, str]

_MOST_LISTED = 10_000
_ROWS_AT_ONCE = 100_000
_CASES = ["state", "week_start", "cases"]
_POPULATION = ["state", "year", "population"]


def read_cases(files: File | Sequence[File], **settings: str) -> pd.DataFrame:
    """Weekly counts from files in any known layout, as the columns state, week_start and cases.

    A missing week has no row. `settings` are the config's `disease`, `series`, `dash`, `date_order`, `decimal_mark`
    and `encoding`. The data report is in `.attrs["report"]`.

    >>> read_cases("NNDSS_2021.csv", series="cumulative").query("state == 'Ohio'")  # doctest: +SKIP
    """
    data = ingest(validated(DataSettings, {**settings, "surveillance": _sources(files)}, "read_cases"))
    data.cases.attrs["report"] = data.report
    return data.cases


def read_population(files: File | Sequence[File], **settings: str) -> pd.DataFrame:
    """Populations from files in any known layout, as the columns state, year and population.

    A later file wins over an earlier one. Missing years are interpolated; `.attrs["report"]` lists them.

    >>> read_population(["st7080ts.txt", "NYPOP.csv"]).query("year == 1973")  # doctest: +SKIP
    """
    data = ingest(validated(DataSettings, {**settings, "population": _sources(files)}, "read_population"))
    data.population.attrs["report"] = data.report
    return data.population


@dataclass
class Data:
    cases: pd.DataFrame
    population: pd.DataFrame
    report: dict[str, Any]

    def write(self, folder: Path) -> None:
        _write_cases(folder / "cases.csv", self.cases)
        write_csv(folder / "population.csv", _POPULATION, self.population.itertuples(index=False))
        write_json(folder / "report.json", self.report)


def _write_cases(path: Path, cases: pd.DataFrame) -> None:
    """As `write_csv` would, but each distinct cell is formatted once: there may be millions of rows."""
    spellings: dict[str, Callable[[Any], str]] = {
        "state": _csv_field,
        "week_start": lambda day: f",{day.date()},",
        "cases": "{}\n".format,
    }
    cells = np.empty((len(cases), len(spellings)), object)
    for at, (name, spell) in enumerate(spellings.items()):
        codes, distinct = pd.factorize(cases[name])
        cells[:, at] = np.array([spell(value) for value in distinct], object)[codes]
    with atomic(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        stream.write(",".join(_CASES) + "\n")
        for start in range(0, len(cells), _ROWS_AT_ONCE):
            stream.write("".join(cells[start : start + _ROWS_AT_ONCE].ravel().tolist()))


def _csv_field(text: str) -> str:
    field = io.StringIO()
    csv.writer(field, lineterminator="").writerow([shield(text)])
    return field.getvalue()


def ingest(settings: DataSettings) -> Data:
    if not settings.surveillance and not settings.population:
        raise InputError("there is nothing to read. Name your files under `surveillance` and `population`.")
    run = _Run(settings)
    people = counts = None
    if settings.population:
        people, merger = yearly_populations(run.tables(settings.population, "population"), settings, run.names)
        run.mergers["population"] = merger
    if settings.surveillance:
        tables = run.tables(settings.surveillance, "surveillance")
        counts, merger = weekly_counts(tables, settings, run.names, () if people is None else set(people["place"]))
        if counts.empty:
            raise nothing_usable(merger.accounts, settings)
        run.mergers["surveillance"] = merger
    # Names are looked up last, since a later file may spell one better.
    cases = pd.DataFrame(columns=_CASES) if counts is None else tidy_cases(counts, run.names)
    if people is None:
        population = pd.DataFrame(columns=[*_POPULATION, "interpolated"])
    else:
        population = tidy_population(people, run.names)
    return Data(cases, population[_POPULATION], run.report(cases, population))


@dataclass
class _Run:
    settings: DataSettings
    names: Names = field(default_factory=Names)
    paths: dict[Kind, list[Path]] = field(default_factory=dict)
    accounts: dict[Kind, list[Account]] = field(default_factory=dict)
    mergers: dict[Kind, Merger] = field(default_factory=dict)

    def tables(self, sources: Sequence[str | Download], kind: Kind) -> list[Rows]:
        self.paths[kind], self.accounts[kind] = [local_path(source) for source in sources], []
        tables = []
        for path in self.paths[kind]:
            found, passed_over = read_tables(path, kind, self.settings.encoding)
            held = [table.rows for table in found]
            if kind == "surveillance":
                check_disease_is_held(held, self.settings.disease, str(path))
            self.accounts[kind] += [rows.account for rows in held] + passed_over
            tables += held
        return tables

    def report(self, cases: pd.DataFrame, population: pd.DataFrame) -> dict[str, Any]:
        kinds = sorted(self.paths, reverse=True)
        filled = population[population["interpolated"].astype(bool)]
        backlogs = gaps.backlogs(cases)
        paths = dict.fromkeys(path for kind in kinds for path in self.paths[kind])
        return {
            "format_version": 1,
            "settings": self.settings.model_dump(exclude={"surveillance", "population"}),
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
    return {"kind": kind, **asdict(account), "used": account.used}


def _sources(files: File | Sequence[File]) -> list[Any]:
    listed = [files] if isinstance(files, str | os.PathLike | dict) else files
    return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in listed]
