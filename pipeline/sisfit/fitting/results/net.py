"""What a record says net of its accidents. The tables, the findings and the figures all ask here, so they agree."""

import math
from statistics import fmean
from typing import Any

from sisfit.fitting.results.records import AccidentRow, Phase, Record

SURE = 0.9  # the probability that tau changed, from which a change is announced
_MOSTLY_SEEN = 2 / 3  # of a spell's weeks
_LONG_OUTAGE, _LATE, HALF_A_YEAR = 4, 8, 26  # weeks
_CLEAR = 2.0  # standard errors
_WIDEST_MARGIN = 6  # weeks; the counts beside a long accident are suspect too
_FEWEST_CASES, _FEWEST_WITH_CASES, _LONG_ENOUGH = 10, 3, 12


def allowed_for(record: Record) -> list[AccidentRow]:
    """The accidents that the fits pooled or set aside."""
    return record.accidents if record.settings.nets_accidents else []


def spoiled(record: Record) -> set[int]:
    """The weeks of those accidents."""
    return {week for one in allowed_for(record) for week in one.weeks}


def sound_counts(record: Record) -> dict[int, float]:
    """By week, without the missing ones and those of the accidents that were allowed for."""
    left_out = spoiled(record)
    return {week: count for week, count in enumerate(record.observed) if week not in left_out and not math.isnan(count)}


def are_too_few(counts: Any) -> bool:
    """Whether a long series has too few cases for any pattern in them to mean something."""
    with_cases = sum(count > 0 for count in counts)
    return len(counts) >= _LONG_ENOUGH and (sum(counts) < _FEWEST_CASES or with_cases < _FEWEST_WITH_CASES)


def has_too_few_cases(record: Record) -> bool:
    return are_too_few(sound_counts(record).values())


def in_accidents(record: Record) -> int:
    """The periods that the place's own accidents take."""
    return sum(len(one.weeks) for one in record.own_accidents)


def ongoing(record: Record) -> AccidentRow | None:
    """The accident of its own that the place's counts end in."""
    return next((one for one in reversed(record.own_accidents) if one.ongoing), None)


def reports_stay_low(record: Record) -> bool:
    """The counts end in an outage so long that forecasts go by it."""
    if not (record.settings.nets_accidents and (one := ongoing(record))):
        return False
    return one.kind == "outage" and _weeks_between(record, one.first_week, one.last_week) >= HALF_A_YEAR


def announced(record: Record, model: str) -> list[Phase]:
    """The spells of growth and fall that are put down to transmission. One that an accident hides is not."""
    fit = record.fits[model]
    if not fit.tau_changed >= SURE or fit.misfits or has_too_few_cases(record):
        return []
    if not record.settings.nets_accidents:
        return fit.phases
    hidden: set[int] = set()
    for one in allowed_for(record):
        margin = min(one.last_week - one.first_week, round(_WIDEST_MARGIN / record.unit.weeks))
        hidden.update(range(one.first_week - margin, one.last_week + 1 + margin))
    seen = [phase for phase in fit.phases if _is_seen(record, phase, hidden) and _has_lasted(record, phase)]
    return [phase for phase in seen if _stands_out(record, phase, fit.curve)]


def _stands_out(record: Record, phase: Phase, curve: list[float]) -> bool:
    """From the noise round it. The fit knows one noise for the whole series, but reports are erratic for a time."""
    width = phase.last_week - phase.first_week + 1
    near = range(phase.first_week - width, min(phase.last_week + width, len(curve)))
    errors = [
        count / curve[week] - 1 for week, count in sound_counts(record).items() if week in near and curve[week] > 0
    ]
    return not errors or phase.change**2 > _CLEAR**2 * fmean(error**2 for error in errors) * 2 / width


def _is_seen(record: Record, phase: Phase, hidden: set[int]) -> bool:
    weeks = set(range(phase.first_week, phase.last_week + 1))
    seen = len(weeks - hidden) / len(weeks)
    return seen > _MOSTLY_SEEN or seen * _weeks_between(record, phase.first_week, phase.last_week) >= HALF_A_YEAR


def _has_lasted(record: Record, phase: Phase) -> bool:
    """A recent fall may be reports that are late, and a recent rise those that a long outage still owed."""
    age = _weeks_between(record, phase.first_week, max(sound_counts(record)))
    if phase.direction == "falling":
        return age >= _LATE
    return age >= HALF_A_YEAR or not any(
        one.kind == "outage"
        and not one.pooled
        and _weeks_between(record, one.first_week, one.last_week) >= _LONG_OUTAGE
        and 0 <= _weeks_between(record, one.last_week, phase.first_week) <= HALF_A_YEAR
        for one in record.accidents
    )


def _weeks_between(record: Record, first: int, last: int) -> float:
    return (record.sunday(last) - record.sunday(first)).days / 7
