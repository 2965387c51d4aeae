"""What a series' periods are called. Reading results needs this, so it uses no numerical library."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sisfit.surveillance import spans

_ADJECTIVES = {"four weeks": "four-weekly", "year": "annual", spans.IRREGULAR: "reported"}


class TimeUnit(NamedTuple):
    one: str  # "month"
    many: str  # "months"
    adjective: str  # "monthly"
    weeks: float  # the mean length

    @classmethod
    def of(cls, edges: Sequence[date]) -> "TimeUnit":
        """Without edges, the periods are weeks."""
        return _unit_of(tuple(edges)) if len(edges) > 1 else WEEK

    @property
    def shows_seasons(self) -> bool:
        return self.one != "year"

    @property
    def shows_holidays(self) -> bool:
        """A quarter holds the same few every year, which cannot be told from its season."""
        return self.one not in ("quarter", "year")

    def counted(self, number: int) -> str:
        return f"{number:,} {self.one if number == 1 else self.many}"

    def on_the_calendar(self, first_day: date) -> str:
        """As "March 2020", "2020 Q1" or "2020". Other periods have no such name."""
        if self.one == "month":
            return f"{first_day:%B %Y}"
        if self.one == "quarter" and first_day.month % 3 == 1:
            return f"{first_day.year} Q{first_day.month // 3 + 1}"
        return str(first_day.year) if self.one == "year" and first_day.month == 1 else ""

    def heading(self, first_day: date) -> str:
        """Over a column of periods like this one."""
        return self.one.capitalize() if self.on_the_calendar(first_day) else "Week of" if self is WEEK else "From"

    def named(self, first_day: date) -> str:
        """For a sentence."""
        return self.on_the_calendar(first_day) or f"the {self.one} {'of' if self is WEEK else 'from'} {first_day}"

    def stretch(self, first: date, last: date) -> str:
        """Several periods, given the first days of the first and the last."""
        ends = [self.on_the_calendar(day) for day in (first, last)]
        return " to ".join(ends) if all(ends) else f"{self.many} of {first} to {last}"


WEEK = TimeUnit("week", "weeks", "weekly", 1)


@lru_cache(maxsize=64)
def _unit_of(edges: tuple[date, ...]) -> TimeUnit:
    unit = spans.unit_of(pairwise(edges))
    many, weeks = spans.plural(unit), (edges[-1] - edges[0]).days / 7 / (len(edges) - 1)
    return TimeUnit(many[:-1], many, _ADJECTIVES.get(unit, f"{unit}ly"), weeks)
