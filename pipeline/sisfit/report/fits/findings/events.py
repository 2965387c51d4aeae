"""What each dated event did."""

import math
from collections.abc import Sequence
from statistics import median

from sisfit.fitting.events.places import holds_in
from sisfit.fitting.results.records import Estimate, EventRow, Record
from sisfit.report.fits.findings.wording import listed, percent, share_of
from sisfit.report.numbers import number
from sisfit.settings.events import FITTED_RANGE, Event

_TOLD_APART = 3.84  # chi-squared, at 95%
_OTHER = {"reporting": "transmission", "transmission": "reporting"}
Measured = list[tuple[Record, EventRow]]


def quoted_events(record: Record) -> list[EventRow]:
    return [row for row in record.events if row.model == record.lead]


def events(records: Sequence[Record]) -> list[str]:
    """What was measured comes first."""
    listing = sorted(records[0].settings.events, key=lambda event: event.kind == "exclude")
    return [sentence for event in listing if (sentence := _event(records, event))]


def _event(records: Sequence[Record], event: Event) -> str:
    if not (places := [record for record in records if holds_in(event, record.state)]):
        return ""
    named = f"{_quoted(event.name)} ({event.dates})"
    if event.kind == "exclude":
        return f"The counts of {named} are left out{_where(places, records)}."
    rows = [(record, row) for record in places for row in quoted_events(record) if row.event == event.name]
    if not rows:
        return f"The counts cannot measure {named}{_where(places, records)}; the notes say why."
    if not (sound := [(record, row) for record, row in rows if not record.fits[row.model].misfits]):
        return f"The effect of {named} is no finding, as the curve does not describe the counts."
    where, net = (
        _where([record for record, _ in sound], records),
        "The trend is net of it." * (event.kind == "reporting"),
    )
    if event.factor and event.start > records[0].end:
        return f"In the weeks ahead, {named} is taken to multiply {event.kind} by {event.factor:g}{where}."
    if event.factor:
        cases = sum(row.cases.value for _, row in sound)
        said = [
            f"{named} is taken to multiply {event.kind} by {event.factor:g}{where}. That makes {_rounded(abs(cases))} "
            f"{'more' if cases >= 0 else 'fewer'} reported cases."
        ]
    elif event.shared or len(sound) == 1:
        said = _one_factor(event, f"{named}{where}", sound)
    else:
        said = _many_factors(event, named, sound)
    if left := len(places) - len(sound):
        said.append(f"It could not be measured in {left:,} other place{'s' * (left > 1)}.")
    return " ".join(filter(None, [*said, net]))


def _one_factor(event: Event, named: str, rows: Measured) -> list[str]:
    """The places share one factor, so the ends of their intervals add up."""
    row = rows[0][1]
    value, low, high = (percent(math.log(each)) for each in row.factor)
    size = f"{value} (95% interval {low} to {high})"
    if (direction := row.factor.direction(1)) == "unclear":
        return [f"With {named} came no clear change in {event.kind}: {size}.", _placebo(row), _doubt(event, row)]
    cases = Estimate(*(sum(each.cases[end] for _, each in rows) for end in range(3)))
    more, ends = ("more", cases) if cases.value >= 0 else ("fewer", (-cases.value, -cases.high, -cases.low))
    total, least, most = map(_rounded, ends)
    return [
        f"With {named}, {event.kind} {'rose' if direction == 'rising' else 'fell'}: {size}.",
        f"That makes {total} {more} reported cases ({least} to {most}), if nothing else changed then.",
        _placebo(row),
        _doubt(event, row),
    ]


def _many_factors(event: Event, named: str, rows: Measured) -> list[str]:
    largest = sorted(rows, key=lambda pair: -abs(math.log(pair[1].factor.value)))
    clear = [(record, row) for record, row in largest if row.factor.direction(1) != "unclear"]
    parts = [
        f"{verb} in {share_of(places, rows)} ({listed(places)})"
        for verb, way in (("rose", "rising"), ("fell", "falling"))
        if (places := [record.state for record, row in clear if row.factor.direction(1) == way])
    ]
    rates = [row.placebo_rate for _, row in rows if row.placebo_dates]
    typical = f"The median change is {percent(median(math.log(row.factor.value) for _, row in rows))}"
    typical += f", and the median placebo rate {_rate(median(rates))}." if rates else "."
    if not parts:
        return [f"With {named} came no clear change in {event.kind} in any of {len(rows):,} places.", typical]
    said = [f"With {named}, {event.kind} clearly {' and '.join(parts)}.", typical]
    if (by_chance := round(0.05 * len(rows))) >= 1:
        said.append(f"With no effect anywhere, about {by_chance:,} would show one by chance.")
    if alike := sorted({name for _, row in rows for name in row.alike}):
        places = [record.state for record, row in rows if row.alike]
        said.append(
            f"In {listed(places)}, the counts cannot fully tell it apart from {listed(list(map(_quoted, alike)))}."
        )
    if doubted := [record.state for record, row in clear if row.lead < _TOLD_APART]:
        said.append(f"In {listed(doubted)}, the counts cannot tell it apart from a change in {_OTHER[event.kind]}.")
    return said


def _placebo(row: EventRow) -> str:
    if not row.placebo_dates:
        return "The series is too short for a placebo rate, from other dates."
    as_large = round(row.placebo_rate * row.placebo_dates)
    return (
        f"Of {row.placebo_dates:,} other dates, {f'{as_large:,}' if as_large else 'none'} give{'s' * (as_large <= 1)} "
        f"as large an effect: a placebo rate of {_rate(row.placebo_rate)}."
    )


def _rate(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


def _doubt(event: Event, row: EventRow) -> str:
    """Whether its size is in doubt, or something else would explain the same counts."""
    other, unclear = _OTHER[event.kind], row.factor.direction(1) == "unclear"
    if not 1.001 * FITTED_RANGE[0] < row.factor.value < FITTED_RANGE[1] / 1.001:
        return "That is the limit of the search, so it may be more. If reports stopped, use `kind: exclude`."
    if row.lead < -2 * _TOLD_APART or (row.lead < -_TOLD_APART and not unclear):
        return f"A change in {other} on that date fits the counts better: try `kind: {other}`."
    if row.alike:
        alike = listed(list(map(_quoted, row.alike)))
        return f"The counts cannot {'' if unclear else 'fully '}tell it apart from {alike}."
    if not unclear and row.lead < _TOLD_APART:
        return f"The counts cannot tell it apart from a change in {other} on that date."
    return ""


def _where(places: Sequence[Record], records: Sequence[Record]) -> str:
    if len(records) == 1:
        return ""
    return f" in {places[0].state if len(places) == 1 else share_of(places, records)}"


def _quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def _rounded(cases: float) -> str:
    return number(round(float(f"{cases:.2g}")))
