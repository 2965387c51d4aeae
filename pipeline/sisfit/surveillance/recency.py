"""Last weeks that are only part-reported, and would pass for a fall, an outage or a holiday's dip. Free of pandas."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from statistics import fmean, median
from typing import Any, NamedTuple

from sisfit.surveillance import remarks

_RECENT, _FEWEST, _STEADIED, _LONGEST = 8, 6, 26, 3  # weeks
_LOW = 0.75  # of the week before
_UNLIKELY, _SHORT = 4.0, 1.5  # standard deviations
_STEEPENING = 1.5  # from one week's shortfall to the next's
_MOST_PLACES, _SEVERAL = 0.8, 5
_LOOKED_AT = _STEADIED + _LONGEST


class Shortfall(NamedTuple):
    weeks: int
    why: str

    def note(self, last: date) -> str:
        which = f"week, of {last}, is" if self.weeks == 1 else f"{self.weeks} weeks, to that of {last}, are"
        return (
            f"The last {which} left out as only part-reported: {self.why}. "
            "With report dates, `series: nowcast` estimates the latest counts."
        )


def shortfall(counts: Sequence[float]) -> Shortfall | None:
    """Late reports leave the last weeks ever shorter, and faster than an epidemic falls. An outage stays level."""
    for weeks in range(_LONGEST, 0, -1):
        before = [math.sqrt(count) for count in counts[-_STEADIED - weeks : -weeks] if not math.isnan(count)]
        if len(before) < _FEWEST or any(map(math.isnan, counts[-weeks - 1 :])):
            continue
        steps = [later - earlier for earlier, later in pairwise(before)]
        # On the scale of roots, a Poisson count has a standard deviation of a half.
        noise = max(1.05 * median(map(abs, steps)), 0.5)
        pace = median(map(abs, steps[-_RECENT:])) * (weeks > 1)  # a wave that came fast may go as fast
        fall = min(median(steps[-_RECENT:]), 0)
        usual = [max(median(before[-3:]) + (week + 1) * fall, 0) for week in range(weeks + 1)]
        short = [root - math.sqrt(count) for root, count in zip(usual, counts[-weeks - 1 :], strict=True)]
        if (
            short[-1] > _UNLIKELY * max(noise, pace)
            and short[1] > _SHORT * noise
            and all(later > _STEEPENING * earlier for earlier, later in pairwise(short))
            and counts[-1] < _LOW * min(usual[-1] ** 2, counts[-2])
        ):
            which = "it" if weeks == 1 else "the last"
            return Shortfall(weeks, f"{which} has {counts[-1]:,.0f} cases against a usual {usual[-1] ** 2:,.0f}")
    return None


def shortfalls(places: Mapping[str, Sequence[float]]) -> dict[str, Shortfall]:
    """Of weekly counts that end together. A small place cannot show one alone, but can with the others."""
    found = {name: own for name, counts in places.items() if (own := shortfall(counts))}
    recent = {name: counts[-_LOOKED_AT:] for name, counts in places.items()}
    whole = [counts for counts in recent.values() if len(counts) > _RECENT and sum(counts) > 0]
    low = sum(counts[-1] < fmean(counts[-_RECENT - 1 : -1]) for counts in whole)
    if len(whole) < _SEVERAL or low < _MOST_PLACES * len(whole):
        return found
    if not (common := shortfall([sum(week) for week in zip(*whole, strict=True)])):
        return found
    common = common._replace(why="most places' counts end far below their usual level")
    ended = [name for name, counts in places.items() if not math.isnan(counts[-1])]
    return dict.fromkeys(ended, common) | {name: own for name, own in found.items() if own.weeks >= common.weeks}


def take_part_reported(cases: Mapping[str, dict[str, float]], report: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """Take such weeks out of each place's counts, and give its last ISO Sunday and a note. Final counts have none."""
    if report.get("settings", {}).get("series") in ("revised", "nowcast"):
        return {}
    by_end = defaultdict(list)
    for state, own in cases.items():
        by_end[max(own)].append(state)
    taken = {}
    for last, states in by_end.items():
        days = [(date.fromisoformat(last) - timedelta(weeks=back)).isoformat() for back in range(_LOOKED_AT)][::-1]
        first = min(min(cases[state]) for state in states)
        days = [day for day in days if day >= first]
        found = shortfalls({state: [cases[state].get(day, math.nan) for day in days] for state in states})
        for state in states:
            if remarks.weeks_among(report.get("remarks", {}).get(state, {}).get(remarks.IN_PART, []), [last]):
                found.setdefault(state, Shortfall(1, "the list ends within it"))
            if state in found and len(cases[state]) > found[state].weeks:
                for day in days[-found[state].weeks :]:
                    cases[state].pop(day, None)
                taken[state] = last, found[state].note(date.fromisoformat(last))
    return taken
