"""What happened, beside what would have without an event."""

from dataclasses import replace
from typing import Any

from sisfit.fitting.results.records import EventRow, Record
from sisfit.report.charts.chart import Chart, Mark, finite, model_line
from sisfit.report.fits.event_marks import EVENT
from sisfit.report.fits.findings.events import quoted_events
from sisfit.report.fits.weekly import ceiling, days, time_axis, with_counts

_LONGEST_NAME = 60


def event_charts(record: Record) -> list[Chart]:
    """None for a curve that does not describe the counts, nor for an event that is still to come."""
    rows = [row for row in quoted_events(record) if row.without_band or abs(row.cases.value) >= 0.5]
    return [_chart(record, row) for row in rows if not record.fits[row.model].misfits]


def _chart(record: Record, row: EventRow) -> Chart:
    x, curve = days(record, range(len(record.observed))), record.fits[row.model].curve
    look: Any = {"colour": EVENT, "label": "without the event", "name": "without"}
    marks = [
        replace(model_line(row.model, x, curve, size=1.6), label=f"what happened ({row.model})"),
        Mark("line", x, row.without, size=1.6, dashes=(3, 1.5), **look),
    ]
    if row.without_band:
        low, high = row.without_band
        marks.append(Mark("band", x, low, high, EVENT, opacity=0.18, label="its 95% interval", name="95% interval"))
    top = ceiling(finite(record.observed), [curve, row.without], row.without_band)
    name = " ".join(row.event.split())
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return with_counts(record, 0, time_axis(record), top, marks, f"Reported cases with and without {name}")
