"""Numbers and lists as the findings word them."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from sisfit.fitting.data.time_unit import WEEK, TimeUnit
from sisfit.fitting.results.records import Estimate, Record
from sisfit.report.numbers import number
from sisfit.settings.fit import WEEKS_A_YEAR, Scenario

_MOST_NAMES = 6
_FOLD = 400  # per cent, from which a factor reads better
_SIX_MONTHS = 27  # weeks
_CHANGED = {"tau": "transmission", "c": "saturation", "imports": "infections from outside"}
_GROUPS = {"H": "households", "M": "workplaces"}


def percent(log_change: float | None) -> str:
    """A change on the log scale, such as a week's growth, as a signed percentage or a large factor."""
    if log_change is None or math.isnan(log_change):
        return number(None)
    change = 100 * math.expm1(min(log_change, 20))
    if change >= _FOLD:
        return f"\N{MULTIPLICATION SIGN}{number(1 + change / 100, 2)}"
    change = round(change, 2) or 0.0
    return ("+" if change > 0 else "") + number(change, 2) + "%"


def compared(value: float, other: float) -> str:
    change = round(100 * (value / other - 1))
    return f"{abs(change):,}% {'more' if change > 0 else 'fewer'} than" if change else "about as many as"


def gained(share: float) -> str:
    """A share by which an error fell, which is never all of it."""
    return f"{share:.0%}" if share < 0.995 else "over 99%"


class Pace(NamedTuple):
    """The unit in which a slope per week is told."""

    unit: str
    weeks: float

    @classmethod
    def over(cls, length: int, unit: TimeUnit = WEEK) -> "Pace":
        return cls("a year", WEEKS_A_YEAR) if length * unit.weeks > _SIX_MONTHS else cls(f"a {unit.one}", unit.weeks)

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Pace":
        """By the year if the counts span over six months."""
        longest = max((len(each.counted) for each in records), default=0)
        return cls.over(longest, records[0].unit if records else WEEK)

    def change(self, slope: float) -> str:
        return percent(slope * self.weeks)

    def told(self, slope: Estimate) -> str:
        value, low, high = map(self.change, slope)
        return f"{value} {self.unit} (95% interval {low} to {high})"


def with_interval(estimate: Estimate, digits: int = 3) -> str:
    value, low, high = (number(each, digits) for each in estimate)
    return f"{value} (95% interval {low} to {high})"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1:,} others"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def factors_in_words(scenario: Scenario) -> str:
    def changed(key: str, factor: float) -> str:
        if key == "gamma":
            return f"infections end {number(100 * abs(1 / factor - 1), 2)}% {'sooner' if factor > 1 else 'later'}"
        if key in _GROUPS:
            return f"{_GROUPS[key]} {number(100 * (1 - factor))}% smaller"
        return f"{_CHANGED.get(key, key)} {number(100 * abs(factor - 1))}% {'higher' if factor > 1 else 'lower'}"

    times = "\N{MULTIPLICATION SIGN}"
    return listed([f"{changed(key, factor)}: {key} {times} {factor:g}" for key, factor in scenario.factors.items()])


def named(term: str) -> str:
    """To open a sentence."""
    kind, _, detail = term.partition(" ")
    noun = {"prevalence": "survey", "outbreaks": "table of outbreaks"}.get(kind, kind)
    link = "" if detail[:1] in ("", "(") else " of" if kind == "prevalence" or detail[:1].isdigit() else " in"
    return f"The {noun}{link} {detail}".strip()


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {number(value, 1)}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def month(sunday: date, unit: TimeUnit = WEEK) -> str:
    """Or the quarter or the year, where the counts can say no more."""
    return unit.on_the_calendar(sunday) or f"{sunday + timedelta(days=int(3.5 * unit.weeks)):%B %Y}"


def periods(record: Record, first: int, last: int) -> str:
    """As "the week of 2020-03-01", "the weeks of 2020-03-01 to 2020-03-22" or "March 2020 to May 2020"."""
    unit, days = record.unit, (record.sunday(first), record.sunday(last))
    return unit.named(days[0]) if first == last else "the " * (not unit.on_the_calendar(days[0])) + unit.stretch(*days)


def names_are(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def share_of(some: Sequence[object], everyone: Sequence[object]) -> str:
    if len(some) == len(everyone):
        return "both places" if len(some) == 2 else f"all {len(some):,} places"
    return f"{len(some):,} of {len(everyone):,} places"
