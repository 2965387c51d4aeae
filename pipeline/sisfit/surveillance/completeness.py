"""What share of a place's cases its counts hold in a period, and the sentences that say so. Free of pandas.

Ingest compares the counts with fuller figures, a quarter or a year at a time. A comparison is a mapping of `against`,
`year`, `quarter` (None for a whole year), `counted`, and `expected`: what the fuller figures give for as many weeks
as have a count. So a missing week does not lower the share, just as it does not lower a fitted curve.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from statistics import median
from typing import Any, NamedTuple

from epiweeks import Week

LEAST_SHARE = 0.8
# From the most final to the least.
REFERENCES = {
    "annual_totals": "the annual totals",
    "revised": "the CDC's revised counts",
    "cumulative": "the year-to-date counts",
}
_STANDARD_ERRORS = 3
_FEWEST_EXPECTED = 20
# The CDC's weekly tables can be had from 1996 on.
_FIRST_REVISED_YEAR = 1995
_ADVICE = {
    "cumulative": "`series: cumulative` includes late reports",
    "revised": "`series: revised` is nearly complete, and needs the CDC's table of the following year",
}

Entry = Mapping[str, Any]


class _Part(NamedTuple):
    label: str
    counted: float
    expected: float

    @property
    def share(self) -> float:
        return self.counted / self.expected


def quarter_of(week: int) -> int:
    return min((week - 1) // 13, 3) + 1


def assess(comparisons: Sequence[Entry], sundays: Sequence[date], provisional: bool) -> dict[str, Any] | None:
    """A place's `completeness` in series.json, for the weeks that have a count. None if nothing is known."""
    quarters = {(week.year, quarter_of(week.week)) for week in map(Week.fromdate, sundays)}
    wanted = {*quarters, *((year, None) for year, _ in quarters)}
    by_reference = {
        name: found
        for name in REFERENCES
        if (found := [each for each in comparisons if each["against"] == name and _when(each) in wanted])
        and _pooled("", found).expected >= _FEWEST_EXPECTED
    }
    if not by_reference and not provisional:
        return None
    better = ["cumulative"] if "cumulative" in by_reference else []
    if "revised" in by_reference or (provisional and max(quarters)[0] >= _FIRST_REVISED_YEAR):
        better.append("revised")
    # The reference that covers the most years comes first, and among those the most final.
    ranked = sorted(by_reference, key=lambda name: -len({each["year"] for each in by_reference[name]}))
    parts = next((split for name in ranked if len(split := _parts(by_reference[name])) > 1), [])
    return {
        "provisional": provisional,
        "against": ranked[0] if ranked else None,
        "share": round(_pooled("", by_reference[ranked[0]]).share, 4) if ranked else None,
        "moves": _movement(parts),
        "better": better,
    }


def notes(entry: Entry | None) -> list[str]:
    """What one place's row and figure say."""
    return flaws(entry) or ["The counts are provisional."] * bool(entry and entry["provisional"])


def flaws(entry: Entry | None) -> list[str]:
    found = []
    if entry and (_is_short(entry) or _is_over(entry)):
        found.append(
            f"The counts are {entry['share']:.0%} of what {REFERENCES[entry['against']]} give for as many weeks."
        )
    if entry and entry["moves"]:
        found.append(f"The share of cases counted moves {_from_and_to(entry['moves'])}, which can pass for a trend.")
    return found


def opening_sentences(by_place: Mapping[str, Entry | None]) -> list[str]:
    """What the findings open with: how complete the counts are, and the better series. Empty if all is well."""
    known = {place: entry for place, entry in by_place.items() if entry}
    short, over = ({p: entry for p, entry in known.items() if test(entry)} for test in (_is_short, _is_over))
    moving = {place: entry for place, entry in known.items() if entry["moves"]}
    clauses = []
    for places, verb in ((short, "hold only"), (over, "come to")):
        if places:
            share = median(entry["share"] for entry in places.values())
            reference = Counter(entry["against"] for entry in places.values()).most_common(1)[0][0]
            amount = f"{share:.0%}" if len(places) == 1 else f"a median of {share:.0%}"
            clauses.append(
                f"in {_where(places, by_place)} the counts {verb} {amount} of the cases "
                f"that {REFERENCES[reference]} give for as many weeks"
            )
    if moving:
        by_size = sorted(moving, key=lambda place: abs(moving[place]["moves"][0][1] - moving[place]["moves"][1][1]))
        place = by_size[len(by_size) // 2]
        example = "" if len(moving) == 1 else f"in {place}, for one, "
        clauses.append(
            f"in {_where(moving, by_place)} the share of cases counted moves "
            f"({example}{_from_and_to(moving[place]['moves'])}), so a fitted trend may be one of reporting"
        )
    if clauses:
        return [f"I{'; '.join(clauses)[1:]}.", *_advice([*short.values(), *over.values(), *moving.values()])]
    unchecked = [entry for entry in known.values() if entry["provisional"] and entry["share"] is None]
    if unchecked and all(entry["share"] is None for entry in known.values()):
        warning = (
            "The counts are provisional: they miss late reports, by a share that can change, "
            "and no fuller figures were given to check them (see `annual_totals`)."
        )
        return [warning, *_advice(unchecked)]
    return []


def shares_by_year(comparisons: Mapping[str, Sequence[Entry]]) -> dict[tuple[int, str], list[float]]:
    """The places' shares for each year and reference, in order."""
    shares: dict[tuple[int, str], list[float]] = {}
    for found in comparisons.values():
        for key in {(each["year"], each["against"]) for each in found}:
            part = _pooled("", [each for each in found if (each["year"], each["against"]) == key])
            if part.expected >= _FEWEST_EXPECTED:
                shares.setdefault(key, []).append(part.share)
    return {key: sorted(shares[key]) for key in sorted(shares)}


def _advice(entries: Iterable[Entry]) -> list[str]:
    better = {series for entry in entries for series in entry["better"]}
    return ["; ".join(text for series, text in _ADVICE.items() if series in better) + "."] if better else []


def _where(places: Mapping[str, Entry], everywhere: Mapping[str, Any]) -> str:
    if len(places) <= 2:
        return " and ".join(places)
    return (
        f"all {len(places)} places" if len(places) == len(everywhere) else f"{len(places)} of {len(everywhere)} places"
    )


def _from_and_to(moves: Sequence[Sequence[Any]]) -> str:
    return "from {1:.0%} in {0} to {3:.0%} in {2}".format(*moves[0], *moves[1])


def _is_short(entry: Entry) -> bool:
    return entry["share"] is not None and entry["share"] < LEAST_SHARE


def _is_over(entry: Entry) -> bool:
    return entry["share"] is not None and entry["share"] > 1 / LEAST_SHARE


def _when(comparison: Entry) -> tuple[int, int | None]:
    return comparison["year"], comparison["quarter"]


def _pooled(label: str, comparisons: Sequence[Entry]) -> _Part:
    return _Part(label, sum(each["counted"] for each in comparisons), sum(each["expected"] for each in comparisons))


def _parts(comparisons: Sequence[Entry]) -> list[_Part]:
    """The period's years in order or, within one year, its halves. Late reports make single quarters too uneven."""
    one_year = len({each["year"] for each in comparisons}) == 1
    groups: dict[str, list[Entry]] = {}
    for each in sorted(comparisons, key=_when):
        half = ("early " if each["quarter"] <= 2 else "late ") if one_year and each["quarter"] else ""
        groups.setdefault(f"{half}{each['year']}", []).append(each)
    return [part for label, group in groups.items() if (part := _pooled(label, group)).expected >= _FEWEST_EXPECTED]


def _movement(parts: Sequence[_Part]) -> list[list[Any]] | None:
    """The lowest and highest shares in order of time, if they differ by more than a fifth and by more than chance."""
    if not parts:
        return None
    low, high = min(parts, key=lambda part: part.share), max(parts, key=lambda part: part.share)
    error = math.sqrt((low.counted + high.counted) / (low.expected * high.expected))
    if low.share >= LEAST_SHARE * high.share or high.share - low.share <= _STANDARD_ERRORS * error:
        return None
    return [[part.label, round(part.share, 4)] for part in sorted([low, high], key=parts.index)]
