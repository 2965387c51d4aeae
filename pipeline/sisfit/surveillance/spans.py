"""Counts over spans longer than a week: the names of their units, and their edges. Free of pandas."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low

DAYS = {"week": 7, "fortnight": 14, "four weeks": 28}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
IRREGULAR = "period"


def unit_of(spans: Iterable[tuple[date, date]]) -> str:
    """What these half-open spans are called."""
    spans = list(spans)
    for unit in [*MONTHS, *DAYS]:
        if all(step(start, unit, 1) == end and (unit in DAYS or start.day == 1) for start, end in spans):
            return unit
    return IRREGULAR


def plural(unit: str) -> str:
    return "four-week periods" if unit == "four weeks" else f"{unit}s"


def counted(number: int, unit: str) -> str:
    return f"1 {plural(unit)[:-1]}" if number == 1 else f"{number:,} {plural(unit)}"


def step(day: date, unit: str, number: int) -> date:
    """The edge that lies so many units after this one."""
    if unit in DAYS:
        return day + timedelta(DAYS[unit] * number)
    year, month = divmod(12 * day.year + day.month - 1 + MONTHS[unit] * number, 12)
    return date(year, month + 1, 1)


def edges_of(spans: Iterable[tuple[date, date]], start: date | None = None, end: date | None = None) -> list[date]:
    """The edges of these spans and of those that are missing between them, carried on to cover start to end."""
    spans = set(spans)
    unit, known = unit_of(spans), sorted({day for span in spans for day in span})
    usual = median_low(last - first for first, last in spans)

    def after(day: date, number: int) -> date:
        return day + number * usual if unit == IRREGULAR else step(day, unit, number)

    edges = known[:1]
    while start and edges[0] > start:
        edges.insert(0, after(edges[0], -1))
    for first, last in pairwise(known):
        while (first, last) not in spans and after(edges[-1], 1) < last:
            edges.append(after(edges[-1], 1))
        edges.append(last)
    while end and edges[-1] <= end:
        edges.append(after(edges[-1], 1))
    return edges


def edges_within(edges: list[date], start: date, end: date) -> list[date]:
    """The edges of the spans whose middle day lies from start to end."""
    inside = [at for at, (first, last) in enumerate(pairwise(edges)) if start <= first + (last - first) // 2 <= end]
    return edges[inside[0] : inside[-1] + 2] if inside else []
