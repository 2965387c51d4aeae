"""The report's opening under `series: nowcast`: each place's level, which are unusually high, and what has changed."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from sisfit.files import read_json, unshield
from sisfit.report.fits.findings.wording import listed, percent
from sisfit.report.numbers import number

_ENOUGH_CASES = 10  # a week, for a silence or a revision to be news
_LARGE_REVISION = 0.1


class PlaceThisWeek(NamedTuple):
    """A row of this_week.csv. What could not be said is NaN."""

    state: str
    first_week: date
    last_week: date
    level: float
    level_low: float
    level_high: float
    expected: float
    limit: float
    unusual: bool
    level_before: float
    unusual_before: bool
    revision: float
    new_reports: float

    @classmethod
    def of(cls, row: dict[str, str]) -> "PlaceThisWeek":
        readers: dict[Any, Any] = {
            str: unshield,
            date: date.fromisoformat,
            float: lambda text: float(text or "nan"),
            bool: "True".__eq__,
        }
        return cls(*(readers[kind](row[name]) for name, kind in cls.__annotations__.items()))

    @property
    def towards_limit(self) -> float:
        """0 at the expectation and 1 at the limit."""
        return (self.level - self.expected) / (self.limit - self.expected) if self.limit > self.expected else -math.inf


@dataclass(frozen=True)
class ThisWeek:
    as_of: str
    false_alarms: float
    places: list[PlaceThisWeek]  # the unusual first, and then the nearest to their limits

    @classmethod
    def read(cls, results: Path) -> "ThisWeek":
        about = read_json(results / "data" / "report.json")["nowcast"]
        with (results / "this_week.csv").open(encoding="utf-8", newline="") as stream:
            places = [place for row in csv.DictReader(stream) if (place := PlaceThisWeek.of(row)).level >= 0]
        places.sort(key=lambda place: (not place.unusual, -place.towards_limit))
        return cls(about["as_of"], about["false_alarms"], places)

    @property
    def sentences(self) -> list[str]:
        return [self._level(), self._alarms(), *self._changes()] if self.places else []

    @cached_property
    def last_week(self) -> date:
        return max(place.last_week for place in self.places)

    @property
    def _current(self) -> list[PlaceThisWeek]:
        """Those whose reports reach the latest week."""
        return [place for place in self.places if place.last_week == self.last_week]

    def _level(self) -> str:
        current = self._current
        first, last = current[0].first_week, current[0].last_week + timedelta(days=6)
        where = current[0].state if len(current) == 1 else f"the {len(current):,} places"
        sentence = f"From {first} to {last}, counts in {where} will come to about {_sum(current, 'level')} a week"
        if all(place.expected >= 0 for place in current):
            sentence += f", where the half year before leads one to expect {_sum(current, 'expected')}"
        behind = [place.state for place in self.places if place.last_week < self.last_week]
        return f"{sentence}." + (f" Reports end earlier in {listed(behind)}." if behind else "")

    def _alarms(self) -> str:
        tested = [place for place in self.places if place.limit >= 0]
        if not tested:
            return "No place has the 16 weeks of counts that it takes to say what is unusual."
        high = [
            f"{place.state} ({_cases(place.level)} a week against {_cases(place.expected)})"
            for place in tested
            if place.unusual
        ]
        chance = f"In tests with no real change, up to about 1 place in {1 / self.false_alarms:.0f} was called so."
        return f"Unusually high: {listed(high)}. {chance}" if high else f"No place is unusually high. {chance}"

    def _changes(self) -> Iterator[str]:
        both = [place for place in self._current if place.level_before >= 0]
        if not both:
            yield "A week earlier there was too little history to compare with."
            return
        now, before = (sum(getattr(place, name) for place in both) for name in ("level", "level_before"))
        moved = f" ({percent(math.log(now / before))})" if now > 0 and before > 0 else ""
        large = [place for place in both if place.level_before >= _ENOUGH_CASES]
        revised = sorted(large, key=lambda place: -abs(place.revision))
        news = {
            "Newly high": [place.state for place in both if place.unusual and not place.unusual_before],
            "No longer high": [place.state for place in both if place.unusual_before and not place.unusual],
            "Last week's estimate is revised for": [
                f"{place.state} ({percent(math.log1p(place.revision))})"
                for place in revised
                if abs(place.revision) >= _LARGE_REVISION and place.revision > -1
            ],
            "No new cases were reported by": [place.state for place in large if place.new_reports == 0],
        }
        told = [f"{words}{':' * words.endswith('high')} {listed(names)}." for words, names in news.items() if names]
        yield " ".join(
            [
                f"A week ago the level stood at {_sum(both, 'level_before')}, and now at {_sum(both, 'level')}{moved}.",
                *told,
            ]
        )


def _cases(level: float) -> str:
    return number(float(f"{level:.3g}"), 2)


def _sum(places: Sequence[PlaceThisWeek], name: str) -> str:
    return _cases(sum(getattr(place, name) for place in places))
