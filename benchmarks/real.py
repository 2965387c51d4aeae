"""The real counts of config/tycho.yaml and config/cdc.yaml, from data/raw/ or ../shared/data/."""

import sys
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import sisfit
from sisfit.files import sha256
from sisfit.fitting.data.series import Series
from sisfit.settings.config import Config, load_config
from sisfit.settings.fit import Analysis
from sisfit.surveillance.series import sundays

ROOT = Path(__file__).parents[1]


@cache
def config(name: str) -> Config:
    return load_config(yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text(encoding="utf-8")), name)


def analysis(name: str, entry: str, **changes: Any) -> Analysis:
    (found,) = (each for each in config(name).analyses if each.name == entry)
    return Analysis.model_validate(found.model_dump() | changes)


def files(name: str) -> list[list[Path]]:
    """Those of the counts, and those of the populations."""
    folders = [ROOT / "data" / "raw", *(ROOT.parent / "shared" / "data").glob("*")]
    here = {sha256(path): path for folder in folders if folder.is_dir() for path in folder.iterdir() if path.is_file()}
    sources = [config(name).surveillance, config(name).population]
    if any(each.sha256 not in here for kind in sources for each in kind):
        sys.exit(f"The files of config/{name}.yaml are not in data/raw/. Run its `ingest` rule first.")
    return [[here[each.sha256] for each in kind] for kind in sources]


@cache
def tables(name: str) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """The counts, with a column for each place that has a population, and the populations by place and year."""
    cases, people = files(name)
    population = sisfit.read_population(people).set_index(["state", "year"]).population
    counts = sisfit.read_cases(cases, series=config(name).series).pivot(
        index="week_start", columns="state", values="cases"
    )
    counts = counts.set_axis(pd.to_datetime(counts.index)).asfreq("7D").astype(float)
    return counts[[place for place in counts if place in population.index.levels[0]]], population


def series(name: str, start: date, end: date) -> list[Series]:
    counts, population = tables(name)
    first, weeks = sundays(start, end)
    counts, year = counts.reindex(pd.date_range(first, periods=weeks, freq="7D")), (start + (end - start) // 2).year
    return [Series(place, first, counts[place].to_numpy(copy=True), population[place, year]) for place in counts]


def histories(name: str) -> list[Series]:
    weeks = tables(name)[0].index + pd.Timedelta(days=3)
    return series(name, weeks[0].date(), weeks[-1].date())
