"""A place's entry in series.json, as a series."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from sisfit.fitting.data.series import Series


def series_of(entry: Mapping[str, Any]) -> Series:
    counts, first_week = np.array(entry["counts"], dtype=float), date.fromisoformat(entry["first_week"])
    edges = tuple(map(date.fromisoformat, entry.get("edges", ())))
    series = Series(entry["state"], first_week, counts, entry["population"] or np.nan, edges=edges)
    if "nowcast" not in entry:
        return series
    earlier = {int(origin): estimated(series, then) for origin, then in entry["earlier"].items()}
    known = date.fromisoformat(entry["nowcast"]["as_of"])
    return replace(estimated(series, entry), known=known, earlier=earlier)


def estimated(series: Series, given: Mapping[str, Any]) -> Series:
    """With other `counts`, of which the first are `final`, and from period `open` their `variance` and `loadings`."""
    size, first = series.counts.size, given["open"]
    counts = np.full(size, np.nan)
    counts[: len(given["counts"])] = np.array(given["counts"], dtype=float)
    if not given["variance"]:
        return replace(series, counts=counts, final=given["final"])
    padding = (first, size - first - len(given["variance"]))
    loadings = np.pad(np.array(given["loadings"], dtype=float), (padding, (0, 0)))
    variance = np.pad(np.array(given["variance"], dtype=float), padding)
    return replace(
        series, counts=counts, final=given["final"], variance=variance, loadings=loadings[:, loadings.any(axis=0)]
    )
