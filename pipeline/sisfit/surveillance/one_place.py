"""One place's counts from a pandas object, read as a file would be."""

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


class PlaceCounts(NamedTuple):
    name: str
    edges: list[date]  # of half-open spans: one more than there are counts
    counts: np.ndarray  # NaN where missing
    unit: str
    report: dict[str, Any]


def one_place(data: "pd.DataFrame | pd.Series[Any]", settings: Mapping[str, Any]) -> PlaceCounts:
    """From a table, or a Series indexed by dates or periods. `settings` are keywords of `read_cases`."""
    given = dict(settings)
    if isinstance(data, pd.Series):
        given = {"place": UNNAMED if data.name in (None, "cases") else str(data.name), **given}
        given = {"columns": {"cases": "cases"}, **given}
        data = data.rename_axis("date").to_frame("cases")
    elif "place" not in given.get("columns", {}):
        headings = {folded(str(heading)) for heading in [*data.columns, *data.index.names]}
        given = given if headings & ({*map(folded, PLACE)} - {"name"}) else {"place": UNNAMED, **given}
    cases = read_cases(data, **given)
    name, *others = cases["state"].unique()
    if others:
        raise InputError(
            f"the table has {len(others) + 1:,} places, such as {name!r} and {others[0]!r}. "
            "Choose one with `where`, or list them all in a config."
        )
    edges = gaps.edges(cases)
    counts = np.full(len(edges) - 1, np.nan)
    counts[np.searchsorted(np.array(edges, "datetime64[D]"), gaps.starts(cases))] = cases["cases"]
    return PlaceCounts(name, edges, counts, gaps.unit(cases), cases.attrs["report"])
