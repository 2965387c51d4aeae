"""What the figures of a fit share: each model's line, and an axis of dates."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, date2num

from sisfit.fitting.records import Record, week_starts
from sisfit.report.style import BLUE, GREEN, INK, ORANGE, PURPLE, VERMILION

# Curves often coincide, so they differ in dash as well as in colour.
_LINES = {
    "closure": (BLUE, "-"),
    "groups": (VERMILION, "--"),
    "simulator": (GREEN, "-."),
    "mean_field": (PURPLE, ":"),
    "pairwise": (ORANGE, (0, (5, 1, 1, 1, 1, 1))),
}
_FEW_WEEKS = 8


def line_of(model: str) -> dict[str, Any]:
    colour, dashes = _LINES.get(model, (INK, "-"))
    return {"color": colour, "linestyle": dashes}


def week_positions(record: Record) -> Any:
    return date2num(week_starts(record))


def mark_dates(axes: Axes, positions: Any, most: int = 13) -> None:
    axes.set_xlim(positions[0] - 4, positions[-1] + 4)
    if len(positions) <= _FEW_WEEKS:
        axes.set_xticks(positions)
        axes.xaxis.set_major_formatter(DateFormatter("%d %b\n%Y"))
    else:
        locator = AutoDateLocator(minticks=3, maxticks=most)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
