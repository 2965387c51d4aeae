"""What the reporting office did to the counts."""

from collections import Counter
from collections.abc import Sequence
from statistics import median, median_low

from sisfit.fitting.results.net import in_accidents, ongoing
from sisfit.fitting.results.records import AccidentRow, Record
from sisfit.report.fits.findings.wording import listed, periods, plural, share_of
from sisfit.report.numbers import number

_MOST_TOLD = 3
_STOPPED = 0.1  # of what was expected
_KINDS = {"outage": "an outage", "backlog": "a backlog", "retraction": "a retraction"}


def _against(one: AccidentRow) -> str:
    return f"{number(round(one.observed))} reported, {number(round(one.expected))} expected"


def told(record: Record, one: AccidentRow) -> str:
    made_up = {"outage": " and its backlog", "retraction": " with the excess before it"}.get(one.kind, "") * one.pooled
    return f"{_KINDS[one.kind]}{made_up} in {periods(record, one.first_week, one.last_week)} ({_against(one)})"


def _size(one: AccidentRow) -> float:
    return one.expected if one.pooled else abs(one.observed - one.expected)


def accidents(records: Sequence[Record]) -> list[str]:
    if not (struck := [record for record in records if record.own_accidents]):
        return []
    everything = [one for record in struck for one in record.own_accidents]
    them = "it" if len(everything) == 1 else "them"
    if records[0].settings.nets_accidents:
        treated = f"Trends, changes and forecasts are net of {them}."
    else:
        treated = f"The fits take the counts as given: set `accidents: true` to allow for {them}."
    if len(records) == 1:
        largest = sorted(sorted(everything, key=_size)[-_MOST_TOLD:], key=lambda one: one.first_week)
        which = f". The largest {_MOST_TOLD} are" if len(everything) > _MOST_TOLD else ":"
        each = listed([told(records[0], one) for one in largest])
        return [f"The counts hold {plural(len(everything), 'likely reporting accident')}{which} {each}. {treated}"]
    kinds = listed([plural(count, kind) for kind, count in Counter(one.kind for one in everything).most_common()])
    worst = sorted(struck, key=lambda record: -in_accidents(record))
    where = f"{share_of(struck, records)} ({listed([record.state for record in worst])})"
    return [f"The counts hold likely reporting accidents in {where}: {kinds}. {treated}"]


def at_the_end(records: Sequence[Record]) -> list[str]:
    """What is still going on is the first thing to know, and cannot yet be told from a real change."""
    ends = [(record, one) for record in records if (one := ongoing(record))]
    sentences = []
    for verb, doubt, own in (
        ("stopped", "fall", [end for end in ends if end[1].observed <= _STOPPED * end[1].expected]),
        ("dropped", "fall", [end for end in ends if _STOPPED * end[1].expected < end[1].observed < end[1].expected]),
        ("jumped", "rise", [end for end in ends if end[1].observed > end[1].expected]),
    ):
        if not own:
            continue
        record, one = own[0]
        if len(own) == 1:
            where = f"in {record.state} since {record.unit.named(record.sunday(one.first_week))} ({_against(one)})"
        else:
            where = f"at the period's end in {listed([record.state for record, _ in own])}"
        guess = "a backlog" if doubt == "rise" else "an outage"
        treated = "and left out of the fit" if record.settings.nets_accidents else "but the fit takes them as given"
        sentences.append(
            f"Reports have {verb} {where}. That is taken for {guess}, {treated}. "
            f"A real {doubt} cannot be ruled out yet: ask whoever reports the cases."
        )
    return [" ".join(sentences)] if sentences else []


def shared(records: Sequence[Record]) -> list[str]:
    """Each shock once, however many places it reached."""
    shocks: list[list[AccidentRow]] = []
    for one in sorted((one for each in records for one in each.accidents if one.kind == "shared"), key=_first):
        if shocks and one.first_week <= shocks[-1][0].last_week:
            shocks[-1].append(one)
        else:
            shocks.append([one])
    return [_shock(records, rows) for rows in shocks]


def _first(one: AccidentRow) -> int:
    return one.first_week


def _shock(records: Sequence[Record], rows: list[AccidentRow]) -> str:
    change = median(one.observed / max(one.expected, 1) for one in rows) - 1
    when = periods(records[0], median_low(map(_first, rows)), median_low(one.last_week for one in rows))
    where = records[0].state if len(records) == 1 else "the median place"
    weeks = records[0].unit.many
    treated = f"Trends and changes leave these {weeks} out."
    if not records[0].settings.nets_accidents:
        treated = f"The fits take them as given: set `accidents: true` to leave these {weeks} out."
    return (
        f"Counts moved in most places at once in {when}{', and have not come back' * rows[0].ongoing}: in {where} they "
        f"were {abs(change):.0%} {'above' if change > 0 else 'below'} what the other {weeks} imply. "
        f"Counts cannot say whether testing or transmission changed. {treated}"
    )
