"""The stored form of a state's fit, fit.json, and the tables made from it. Reading one needs no numerical library."""

from collections.abc import Iterator
from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from sisfit import __version__
from sisfit.errors import InputError
from sisfit.files import read_json

FORMAT_VERSION = 1
Record = dict[str, Any]

_ESTIMATES = ["tau", "c", "H", "M", "I0", "R0", "growth"]
FIT_COLUMNS = [
    *["analysis", "state", "model", "status", "note", "start", "end", "weeks", "population", "N"],
    *[*_ESTIMATES, "rmse", "rmse_constant", "undetermined"],
    *[f"{name}_{end}" for name in ["growth", *_ESTIMATES[:-1]] for end in ("low", "high")],
    *["dispersion", "replicates", "mc_error", "died_out"],
]
CHECK_COLUMNS = {
    "validation": ["method", "origin", "ahead", "observed", "forecast", "low", "high", "wis"],
    "rolling": [
        *["model", "status", "note", "first_week", "last_week"],
        *["growth", "growth_low", "growth_high", "R0", "R0_low", "R0_high", "rmse"],
    ],
    "sensitivity": [
        *["model", "status", "note", "assumption", "factor"],
        *["tau", "R0", "growth", "growth_low", "growth_high", "rmse"],
    ],
}
_WEEK_INDICES = ("origin", "first_week", "last_week")


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "lmfit")}
    return {"sisfit": __version__, "python": python_version(), **libraries}


def read_record(path: Path) -> Record:
    record = read_json(path)
    try:
        found = record["format_version"]
    except (KeyError, TypeError):
        raise InputError(f"{path} is not a fit that sisfit wrote. Delete it, and run the pipeline again.") from None
    if found != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {found}; this sisfit reads {FORMAT_VERSION}. Upgrade sisfit.")
    return record


def read_analysis(folder: Path) -> dict[Path, Record]:
    """The records of an analysis's states, by their folders. Folders left from states it no longer has are ignored."""
    places = read_json(folder / "series.json")["places"]
    return {folder / place: read_record(folder / place / "fit.json") for place in places}


def week_starts(record: Record) -> list[date]:
    first = date.fromisoformat(record["first_week"])
    return [first + timedelta(weeks=week) for week in range(len(record["observed"]))]


def fitted_models(record: Record) -> dict[str, Record]:
    return {name: fit for name, fit in record["models"].items() if fit["status"] == "ok"}


def lead_model(record: Record) -> str:
    """The model whose trend is quoted. The later ones jump in their first weeks, which adds to their growth."""
    fits = fitted_models(record)
    return next((name for name in ("closure", "mean_field", "pairwise", "groups", *fits) if name in fits), "")


def fit_rows(record: Record) -> Iterator[Record]:
    """The record's rows of fits.csv."""
    for model, fit in record["models"].items():
        row = record | fit
        row |= {
            "model": model,
            "note": " ".join(fit["notes"] + record["notes"]),
            "undetermined": " ".join(fit.get("undetermined", [])),
        }
        yield {column: row.get(column) for column in FIT_COLUMNS}


def check_rows(record: Record, check: str) -> Iterator[Record]:
    """The record's rows of validation.csv, rolling.csv or sensitivity.csv, with weeks as the dates of their Sundays."""
    sundays = week_starts(record)
    for row in record[check]:
        dated = row | {key: sundays[row[key]] for key in _WEEK_INDICES if key in row}
        yield {"analysis": record["analysis"], "state": record["state"]} | {
            column: dated.get(column) for column in CHECK_COLUMNS[check]
        }


def curve_columns(record: Record) -> dict[str, list[Any]]:
    """The columns of curves.csv. A model with no fit has an empty one."""
    blank = [None] * len(record["observed"])
    curves = {model: fit.get("curve", blank) for model, fit in record["models"].items()}
    return {"week_start": week_starts(record), "observed": record["observed"], **curves}
