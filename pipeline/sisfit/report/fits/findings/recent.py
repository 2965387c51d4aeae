"""Where the counts stand at their end."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from sisfit.fitting.results.net import sound_counts
from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings.totals import without_totals
from sisfit.report.fits.findings.wording import compared, periods, share_of
from sisfit.report.numbers import number
from sisfit.settings.fit import WEEKS_A_YEAR

_WEEKS = 8
_FEWEST_TO_COMPARE = 50  # cases; with fewer, a percentage is mostly chance


class Recent(NamedTuple):
    """Means of the sound counts: in the last weeks, and a year before or else in the first weeks."""

    now: float | None
    before: float | None


def length(record: Record) -> int:
    return max(round(_WEEKS / record.unit.weeks), 1)


def recents(records: Sequence[Record]) -> dict[str, Recent]:
    """By place, over the same weeks."""
    (start, first), count = _starts(records), length(records[0])
    earlier = max(first - _a_year(records[0]), start)

    def mean(counts: dict[int, float], since: int) -> float | None:
        own = [counts[week] for week in range(since, since + count) if week in counts]
        return fmean(own) if own else None

    return {
        record.state: Recent(mean(counts, first), mean(counts, earlier) if earlier + count <= first else None)
        for record, counts in zip(records, map(sound_counts, records), strict=True)
    }


def levels(records: Sequence[Record]) -> list[str]:
    known = [each for each in recents(without_totals(records)).values() if each.now is not None]
    record, count, (start, first) = records[0], length(records[0]), _starts(records)
    if not known or first - start < count:
        return []
    who = f"{share_of(known, records)} together had" if len(records) > 1 else "there were"
    total = float(f"{sum(each.now or 0 for each in known):.3g}")
    rate = f" a {record.unit.one}" * (count > 1)
    sentence = f"In {periods(record, first, first + count - 1)}, {who} {number(total)} cases{rate}"
    both = [(each.now, each.before) for each in known if each.now is not None and each.before is not None]
    now, before = (sum(pair[end] for pair in both) for end in (0, 1))
    if before * count < _FEWEST_TO_COMPARE:
        return [f"{sentence}."]
    then = "a year before" if first - start >= _a_year(record) else "at the start"
    return [f"{sentence}, {compared(now, before)} {then}."]


def _starts(records: Sequence[Record]) -> tuple[int, int]:
    """Of the weeks in which any place has a count, and of the last few of them."""
    counted = [weeks for each in records if (weeks := each.counted)] or [range(0)]
    return min(weeks.start for weeks in counted), max(weeks.stop for weeks in counted) - length(records[0])


def _a_year(record: Record) -> int:
    return max(round(WEEKS_A_YEAR / record.unit.weeks), 1)
