"""Counts from a pandas object, read as a file would be."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.surveillance import gaps
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.headings import PLACE

UNNAMED = "the series"


class FrameCounts(NamedTuple):
    edges: list[date]  # of half-open spans: one more than there are counts
    places: dict[str, np.ndarray]  # NaN where a count is missing
    unit: str


def with_a_place(data: pd.DataFrame, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A table with no column of places is of one place."""
    headings = {folded(str(heading)) for heading in [*data.columns, *data.index.names]}
    named = "place" in settings.get("columns", {}) or headings & ({*map(folded, PLACE)} - {"name"})
    return dict(settings) if named else {"place": UNNAMED, **settings}


def read_frame(data: "pd.DataFrame | pd.Series[Any]", settings: Mapping[str, Any]) -> FrameCounts:
    """From a table, or a Series indexed by dates or periods. `settings` are keywords of `read_cases`."""
    given = dict(settings)
    if isinstance(data, pd.Series):
        given = {"place": UNNAMED if data.name in (None, "cases") else str(data.name), **given}
        given = {"columns": {"cases": "cases"}, **given}
        data = data.rename_axis("date").to_frame("cases")
    elif {"reported", "nowcast"} <= set(data.columns):
        raise InputError("this table is a nowcast, whose errors a fit must know. Fit its files, with series='nowcast'.")
    else:
        given = with_a_place(data, given)
    cases = read_cases(data, **given)
    edges, (rows, names) = gaps.edges(cases), pd.factorize(cases["state"])
    counts = np.full((len(names), len(edges) - 1), np.nan)
    counts[rows, np.searchsorted(np.array(edges, "datetime64[D]"), gaps.starts(cases))] = cases["cases"]
    return FrameCounts(edges, dict(zip(map(str, names), counts, strict=True)), gaps.unit(cases))
