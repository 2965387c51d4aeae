"""A last week that is only part-reported, and would pass for a fall or a holiday's dip. Free of pandas."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from statistics import median
from typing import Any

from sisfit.surveillance import remarks

_RECENT, _FEWEST, _STEADIED = 8, 6, 26
_LOW, _UNLIKELY, _ORDINARY = 0.75, 4.0, 2.5  # a share of the usual count, and two numbers of standard deviations


def usual_if_part_reported(counts: Sequence[float]) -> float | None:
    """The usual count, if the last is far below it and the one before was not: no epidemic falls so fast."""
    before = [count for count in counts[-_STEADIED - 1 : -1] if not math.isnan(count)]
    if len(before) < _FEWEST or math.isnan(counts[-2]):
        return None
    roots = [math.sqrt(count) for count in before]
    steps = [later - earlier for earlier, later in pairwise(roots)]
    # On the scale of roots, a Poisson count has a standard deviation of a half.
    noise = max(1.05 * median(map(abs, steps)), 0.5)
    usual = median(roots[-3:]) + min(2 * median(steps[-_RECENT:]), 0)
    sudden = usual - math.sqrt(counts[-1]) > _UNLIKELY * noise and usual - roots[-1] < _ORDINARY * noise
    return usual**2 if sudden and counts[-1] < _LOW * usual**2 else None


def part_reported_note(sunday: date | str, count: float, usual: float | None) -> str:
    """Without a usual count, the dates of a line list showed it."""
    why = "the list ends within it" if usual is None else f"it has {count:,.0f} cases against a usual {usual:,.0f}"
    return (
        f"The last week, of {sunday}, is left out as only part-reported: {why}. "
        "With report dates, `series: nowcast` would estimate it."
    )


def take_part_reported(cases: Mapping[str, dict[str, float]], report: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """Take such weeks out of each place's counts, and give each one's ISO Sunday and note. Final counts have none."""
    if report.get("settings", {}).get("series") in ("revised", "nowcast"):
        return {}
    taken = {}
    for state, own in cases.items():
        last = max(own)
        days = [date.fromisoformat(last) - timedelta(weeks=back) for back in range(_STEADIED, -1, -1)]
        usual = usual_if_part_reported([own.get(day.isoformat(), math.nan) for day in days])
        cut_short = remarks.weeks_among(report.get("remarks", {}).get(state, {}).get(remarks.IN_PART, []), [last])
        if usual or (cut_short and len(own) > 1):
            taken[state] = last, part_reported_note(last, own.pop(last), usual)
    return taken
