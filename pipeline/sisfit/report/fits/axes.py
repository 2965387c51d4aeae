"""What the figures of a fit share: an axis of dates."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter, date2num

from sisfit.fitting.results.records import Record

_FEW_WEEKS = 8


def week_positions(record: Record) -> Any:
    return date2num(record.week_starts)


def mark_dates(axes: Axes, positions: Any, most: int = 13) -> None:
    axes.set_xlim(positions[0] - 4, positions[-1] + 4)
    if len(positions) <= _FEW_WEEKS:
        axes.set_xticks(positions)
        axes.xaxis.set_major_formatter(DateFormatter("%d %b\n%Y"))
    else:
        locator = AutoDateLocator(minticks=3, maxticks=most)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
