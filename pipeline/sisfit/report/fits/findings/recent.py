"""Where the counts stand at the period's end."""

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
    """Means of the sound counts: in the period's last weeks, and a year before or else in its first weeks."""

    now: float | None
    before: float | None


def length(record: Record) -> int:
    return max(round(_WEEKS / record.unit.weeks), 1)


def recent(record: Record) -> Recent:
    counts, first = sound_counts(record), len(record.observed) - length(record)

    def mean_from(start: int) -> float | None:
        own = [counts[week] for week in range(start, start + length(record)) if week in counts]
        return fmean(own) if own else None

    earlier = max(first - _a_year(record), 0)
    return Recent(mean_from(first), mean_from(earlier) if earlier + length(record) <= first else None)


def levels(records: Sequence[Record]) -> list[str]:
    known = [each for record in without_totals(records) if (each := recent(record)).now is not None]
    record, count = records[0], length(records[0])
    if not known or (first := len(record.observed) - count) < count:
        return []
    who = f"{share_of(known, records)} together had" if len(records) > 1 else "there were"
    total = float(f"{sum(each.now or 0 for each in known):.3g}")
    rate = f" a {record.unit.one}" * (count > 1)
    sentence = f"In {periods(record, first, first + count - 1)}, {who} {number(total)} cases{rate}"
    both = [(each.now, each.before) for each in known if each.now is not None and each.before is not None]
    now, before = (sum(pair[end] for pair in both) for end in (0, 1))
    if before * count < _FEWEST_TO_COMPARE:
        return [f"{sentence}."]
    then = "a year before" if first >= _a_year(record) else "at the period's start"
    return [f"{sentence}, {compared(now, before)} {then}."]


def _a_year(record: Record) -> int:
    return max(round(WEEKS_A_YEAR / record.unit.weeks), 1)
