"""Accidents, as the figures show them."""

from datetime import timedelta

from sisfit.fitting.results.records import Record
from sisfit.report.charts.chart import Shading
from sisfit.report.style import ACCIDENT, SHARED

_MOST_CAPTIONED = 8


def accident_shadings(record: Record, named: bool = True) -> list[Shading]:
    """A chart under that of the counts need not name them again."""
    captioned = named and len(record.accidents) <= _MOST_CAPTIONED
    return [
        Shading.of_weeks(
            record.sunday(one.first_week),
            record.sunday(one.last_week + 1) - timedelta(weeks=1),
            ("shared by most places" if one.kind == "shared" else "reporting accident") * named,
            one.kind * captioned,
            SHARED if one.kind == "shared" else ACCIDENT,
        )
        for one in record.accidents
    ]
