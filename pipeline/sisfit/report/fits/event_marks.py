"""The dates of a place's events, for its charts through time."""

from sisfit.fitting.data.periods import sunday_before
from sisfit.fitting.events.places import holds_in
from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import day_number
from sisfit.report.charts.chart import Shading
from sisfit.report.style import PURPLE
from sisfit.settings.events import Event

EVENT = PURPLE


def event_shadings(record: Record, named: bool) -> list[Shading]:
    return [_shading(record, event, named) for event in record.settings.events if holds_in(event, record.state)]


def _shading(record: Record, event: Event, named: bool) -> Shading:
    """One that lasts is a line at its start. A week's count is drawn at its Sunday, half a week before its middle."""
    if event.kind == "exclude":
        first, last = map(sunday_before, (event.start, event.end or max(record.end, event.start)))
        return Shading.of_weeks(first, last, "left out" * named, event.name * named, EVENT)
    start = day_number(event.start) - 3.5
    return Shading(
        start, day_number(event.end) - 2.5 if event.end else start, "event" * named, event.name * named, EVENT
    )
