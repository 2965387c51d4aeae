"""The report's account of the input files: what was read, used and set aside."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from statistics import median

from markupsafe import Markup

from sisfit.files import read_json
from sisfit.report.html import render
from sisfit.surveillance import completeness, gaps, spans
from sisfit.surveillance.reading.account import LINE_LIST, NOT_READ

_MOST_LISTED = 60


def section(folder: Path) -> Markup:
    """An HTML fragment from the folder's report.json and coverage.png. Every list in it is cut to a fixed length."""
    report = read_json(folder / "report.json")
    return render(
        "data.html",
        report=report,
        unit=spans.plural(report.get("unit", "week"))[:-1],
        picture=folder / "coverage.png",
        interpolated=[(state, _year_ranges(years)) for state, years in report["interpolated"].items()],
        shares=[
            (year, completeness.REFERENCES[against], len(shares), median(shares), shares[0], shares[-1])
            for (year, against), shares in completeness.shares_by_year(report.get("comparisons", {})).items()
        ],
        line_list=LINE_LIST,
        not_read=NOT_READ,
        most=_MOST_LISTED,
        shortest_silence=gaps.SHORTEST_SILENCE,
        spike_factor=gaps.SPIKE_FACTOR,
    )


def _year_ranges(years: Sequence[int]) -> str:
    runs = ([year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0]))
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}\N{EN DASH}{run[-1]}" for run in runs)
