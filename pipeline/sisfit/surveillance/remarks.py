"""What ingest learnt about some weeks of a place, as the sentences that its row and figure carry. Free of pandas.

The data report lists, by place and kind of remark, runs of weeks as `first Sunday/last Sunday`.
"""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from sisfit.surveillance import spans

PROVISIONAL = "provisional"
CITY_IN_DOUBT = "city in doubt"
ONE_PART = "one part of New York"
DASH_DROPPED = "dash dropped"
ZERO_EVERYWHERE = "zero everywhere"
REPAIRED = "total set aside"
CONFLICT = "repeats disagree"
CIVILIANS = "civilians"
IN_PART = "covered in part"

_SENTENCES = {
    CITY_IN_DOUBT: "The counts may leave out New York City, as Tycho 2.0's for West Nile do. The population has it.",
    ONE_PART: "Left out: {weeks} with a count for only one of New York's two parts.",
    DASH_DROPPED: "Left out: {weeks} with a dash. If that means no cases, the fit runs high: see `dash: zero`.",
    ZERO_EVERYWHERE: "Fitted as no cases: {weeks} with zero in every place, which more likely had no report.",
    REPAIRED: "The year-to-date count is out of line in {weeks}, so the rises on either side are left out.",
    CONFLICT: "The files disagree on {weeks}; the later value is used.",
    CIVILIANS: "Only civilians are counted in {weeks}.",
    IN_PART: "The list starts or ends within {weeks}, whose count may be too low.",
}
# Above this a week with no cases is too unlikely to explain a dash.
_SMALL_COUNT = 10


def weeks_among(runs: Sequence[str], sundays: Sequence[str]) -> int:
    """How many of these ISO Sundays, which are in order, lie in the runs."""
    ends = [run.split("/") for run in runs]
    near = [(first, last) for first, last in ends if sundays and first <= sundays[-1] and last >= sundays[0]]
    return sum(any(first <= sunday <= last for first, last in near) for sunday in sundays)


def notes(runs: Mapping[str, Sequence[str]], counts: Mapping[str, float | None], unit: str = "week") -> list[str]:
    """The sentences for a period whose counts are given by ISO Sunday."""
    present = [count for count in counts.values() if count is not None]
    found = []
    for kind, sentence in _SENTENCES.items():
        if kind == DASH_DROPPED and present and median(present) > _SMALL_COUNT:
            continue
        if weeks := weeks_among(runs.get(kind, []), list(counts)):
            found.append(sentence.format(weeks=spans.counted(weeks, unit)))
    return found


def backlog_notes(backlogs: Sequence[Mapping[str, Any]]) -> list[str]:
    """One sentence for a period's backlogs, which come largest first."""
    if not backlogs:
        return []
    largest, *others = backlogs
    silence = f", after {largest['silent_weeks']:,} weeks with none" if largest["silent_weeks"] > 1 else ""
    more = f", as may {len(others):,} more" if others else ""
    return [f"The week of {largest['week_start']} ({largest['cases']:,} cases{silence}) may hold a backlog{more}."]
