"""The picture of which places have a count in which weeks."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num, num2date
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sisfit.report.style import BLUE, INK, ORANGE, SKY, styled
from sisfit.surveillance.spans import plural

MOST_PLACES = 80
_MOST_PANELS = 4
_SHORTEST_BREAK_DAYS = 2 * 365
_LONGEST_LABEL = 28
_MISSING = "#EBEBEB"
_COLOURS = np.array([to_rgb(colour) for colour in (_MISSING, SKY, BLUE)])
_WIDTH_INCHES, _ROW_INCHES = 9.6, 0.15


def coverage_figure(cases: pd.DataFrame, backlogs: Sequence[Mapping[str, Any]], unit: str = "week") -> Figure:
    """A row for each place and a column for each week of a tidy table. Years with no count at all are cut out."""
    if cases.empty:
        with styled(_WIDTH_INCHES, 0.6) as figure:
            figure.text(0.5, 0.5, "No counts were read.", ha="center", va="center")
        return figure
    weeks_by_place = cases["state"].value_counts().sort_index()
    places = sorted(weeks_by_place.nlargest(MOST_PLACES).index)
    shown = cases[cases["state"].isin(places)]
    rows = pd.Index(places).get_indexer(pd.Index(shown["state"]))
    weekly = "week_start" in shown
    days = _day_numbers(shown["week_start" if weekly else "period_start"])
    ends = days + 7 if weekly else _day_numbers(shown["period_end"]) + 1
    shades = np.where(shown["cases"] > 0, 2, 1)
    marked = [backlog for backlog in backlogs if backlog["state"] in places]
    spans = _spans(days, ends)
    lengths = np.array([end - first for first, end in spans])
    shares = np.maximum(lengths / lengths.sum(), 0.12)

    with styled(_WIDTH_INCHES, 1.3 + _ROW_INCHES * max(len(places), 5)) as figure:
        panels = figure.subplots(1, len(spans), sharey=True, squeeze=False, width_ratios=shares)[0]
        for axes, (first, end), share in zip(panels, spans, shares / shares.sum(), strict=True):
            inside = (days >= first) & (days < end)
            # A longer span shades each of its weeks: the shade steps up where it starts, and down where it ends.
            steps = np.zeros((len(places), (end - first + 3) // 7 + 1), np.int8)
            for edges, sign in ((days, 1), (ends, -1)):
                steps[rows[inside], (edges[inside] - first + 3) // 7] += sign * shades[inside]
            grid = steps.cumsum(axis=1, dtype=np.int8)[:, :-1]
            _draw_panel(axes, grid, first, share)
            axes.plot(
                _day_numbers([backlog["week_start"] for backlog in marked]) + 3.5,
                [places.index(backlog["state"]) for backlog in marked],
                **_BACKLOG_MARK,
            )
        panels[0].set_yticks(range(len(places)), [_label(place) for place in places], fontsize=8)
        some = f"the {len(places)} of {len(weeks_by_place):,} places with the most {plural(unit)}"
        title = f"{plural(unit).capitalize()} with a count" + f", for {some}" * (len(places) < len(weeks_by_place))
        figure.suptitle(title, x=0.01, ha="left", fontsize=10.5)
        figure.legend(handles=_legend(bool(marked)), loc="outside lower center", ncols=4)
    return figure


_BACKLOG_MARK: dict[str, Any] = {
    "linestyle": "none",
    "marker": "D",
    "markersize": 5,
    "markerfacecolor": ORANGE,
    "markeredgecolor": INK,
    "markeredgewidth": 0.6,
}


def _day_numbers(dates: Any) -> np.ndarray:
    return np.asarray(date2num(np.array(dates, "datetime64[D]"))).astype(int)


def _spans(days: np.ndarray, ends: np.ndarray) -> list[tuple[int, int]]:
    """The edges of each stretch between the longest breaks."""
    weeks, ends = np.unique(days), np.unique(ends)
    steps = np.diff(weeks)
    breaks = sorted(at + 1 for at in np.argsort(-steps)[: _MOST_PANELS - 1] if steps[at] > _SHORTEST_BREAK_DAYS)
    return [(int(weeks[start]), int(ends[end - 1])) for start, end in pairwise([0, *breaks, len(weeks)])]


def _draw_panel(axes: Axes, grid: np.ndarray, first: int, share: float) -> None:
    places, weeks = grid.shape
    # Where several weeks share a pixel their colours are averaged, so that no gap or count vanishes.
    pixels = max(int(750 * share), 1)
    starts = np.unique(np.arange(pixels) * weeks // pixels)
    picture = np.add.reduceat(_COLOURS[grid], starts, axis=1) / np.diff(starts, append=weeks)[:, None]
    extent = (first, first + 7 * weeks, places - 0.5, -0.5)
    axes.imshow(picture.clip(0, 1), aspect="auto", interpolation="nearest", extent=extent)
    axes.hlines(np.arange(places - 1) + 0.5, first, first + 7 * weeks, color="white", linewidth=0.8)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    locator = AutoDateLocator(minticks=1 if share < 0.5 else 3, maxticks=max(int(13 * share), 3))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    # An MMWR week belongs to the year of its Wednesday.
    years = dict.fromkeys(str(num2date(day).year) for day in (first + 3, first + 7 * weeks - 4))
    axes.set_xlabel(" to ".join(years))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _label(place: str) -> str:
    return place if len(place) <= _LONGEST_LABEL else f"{place[: _LONGEST_LABEL - 1]}\N{HORIZONTAL ELLIPSIS}"


def _legend(with_backlogs: bool) -> list[Patch | Line2D]:
    labels = {BLUE: "cases reported", SKY: "zero reported", _MISSING: "missing"}
    handles: list[Patch | Line2D] = [Patch(color=colour, label=label) for colour, label in labels.items()]
    return [*handles, Line2D([], [], label="possible backlog", **_BACKLOG_MARK)] if with_backlogs else handles
