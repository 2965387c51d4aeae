"""The dates of a place's events, for its charts through time."""

from sisfit.fitting.events.places import holds_in
from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import day_number
from sisfit.report.charts.chart import Shading
from sisfit.report.style import GREY, PURPLE

EVENT = PURPLE


def event_shadings(record: Record, named: bool) -> list[Shading]:
    """One that lasts is a line at its start. A week's count is drawn at its Sunday, half a week before its middle."""
    found = []
    for event in record.settings.events:
        if holds_in(event, record.state):
            excluded = event.kind == "exclude"
            last = event.end or (record.sunday(len(record.observed)) if excluded else None)
            start = day_number(event.start) - 3.5
            end = day_number(last) - 2.5 if last else start
            label, colour = ("left out", GREY) if excluded else ("event", EVENT)
            found.append(Shading(start, end, label * named, event.name * named, colour))
    return found
