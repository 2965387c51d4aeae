"""The dates of a place's events, for its charts through time."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.periods import sunday_before
from sisfit.fitting.events.places import holds_in
from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import day_number
from sisfit.report.charts.chart import Mark, Shading, finite
from sisfit.report.fits.accidents import accident_shadings
from sisfit.report.style import PURPLE
from sisfit.settings.events import Event

EVENT = PURPLE


def event_shadings(record: Record, named: bool) -> list[Shading]:
    own = [event for event in record.settings.events if holds_in(event, record.state)]
    return [each for event in own for each in _beside_accidents(_shading(record, event, named), record)]


def excluded_dots(record: Record, first: int, x: Floats, dot: float, top: float) -> list[Mark]:
    """For the weeks from `first`, which lie at `x`. They do not set the scale."""
    counts = finite(record.excluded[first:])
    if not (shown := counts <= top).any():
        return []
    return [Mark("dots", x, np.where(shown, counts, np.nan), colour=EVENT, size=dot, label="excluded", name="excluded")]


def _beside_accidents(shading: Shading, record: Record) -> list[Shading]:
    """Tints that overlap match no key, so over an accident an event is a line at each end."""
    if shading.start == shading.end or not any(
        other.start < shading.end and shading.start < other.end for other in accident_shadings(record)
    ):
        return [shading]
    return [shading._replace(end=shading.start), shading._replace(start=shading.end, label="", caption="")]


def _shading(record: Record, event: Event, named: bool) -> Shading:
    """One that lasts is a line at its start. A week's count is drawn at its Sunday, half a week before its middle."""
    if event.kind == "exclude":
        first, last = map(sunday_before, (event.start, event.end or max(record.end, event.start)))
        return Shading.of_weeks(first, last, "left out" * named, event.name * named, EVENT)
    start = day_number(event.start) - 3.5
    return Shading(
        start, day_number(event.end) - 2.5 if event.end else start, "event" * named, event.name * named, EVENT
    )
