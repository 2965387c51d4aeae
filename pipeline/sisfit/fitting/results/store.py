"""Reading the records that any release stored."""

from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version

from pydantic import ValidationError

from sisfit import __version__
from sisfit.errors import InputError
from sisfit.files import read_json
from sisfit.fitting.results.records import FORMAT_VERSION, Record


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "lmfit")}
    return {"sisfit": __version__, "python": python_version(), **libraries}


def read_record(path: Path) -> Record:
    stored = read_json(path)
    try:
        if (found := stored["format_version"]) != FORMAT_VERSION:
            raise InputError(f"{path} has format_version {found}; this sisfit reads {FORMAT_VERSION}. Upgrade sisfit.")
        record = Record.model_validate(stored)
    except (KeyError, TypeError, ValidationError):
        raise InputError(f"{path} is not a fit that sisfit wrote. Delete it, and run the pipeline again.") from None
    if "trend" not in stored and record.fits:
        _add_trends(record)
    return record


def read_analysis(folder: Path) -> dict[Path, Record]:
    """The records of an analysis's states, by their folders. Folders left from states it no longer has are ignored."""
    places = read_json(folder / "series.json")["places"]
    return {folder / place: read_record(folder / place / "fit.json") for place in places}


def _add_trends(record: Record) -> None:
    """The first release stored no trend, but it follows from the counts alone."""
    import numpy as np

    from sisfit.fitting.data.series import Series
    from sisfit.fitting.observation.trend import trend

    series = Series(record.state, record.first_week, np.array(record.observed), record.population or 0)
    record.trend = trend(series.trimmed())
    for row in record.rolling:
        if row.status == "ok":
            row.trend = trend(series.cut(row.first_week, row.last_week + 1))
