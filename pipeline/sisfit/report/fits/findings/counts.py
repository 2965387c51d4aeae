"""What the counts did. These sentences rest on `trend`, and on no model."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median

from sisfit.fitting.results.net import has_too_few_cases, sound_counts
from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings.course import is_shaken, turn
from sisfit.report.fits.findings.wording import Pace, listed, month, plural, share_of
from sisfit.report.numbers import number

_VERBS = {"rising": "rise", "falling": "fall", "turned": "dip or peak, with no single trend,"}
_MANY, _MOST_NAMED = 20, 3
_ONLY_CHANCE = 0.15  # a share of places that a few false alarms would matter to


def verdict(record: Record) -> str:
    """`rising`, `falling`, `unclear`, `turned` where no line describes the counts, or `none` where they are too few."""
    if math.isnan(record.trend.value) or has_too_few_cases(record):
        return "none"
    return "turned" if turn(record) else record.trend.direction()


def trends(records: Sequence[Record]) -> list[str]:
    judged = [(record, kind) for record in records if (kind := verdict(record)) != "none"]
    records = [record for record, _ in judged]
    if not records:
        return []
    pace = Pace.of(records)
    if len(records) == 1:
        return [_one_trend(records[0], pace)]
    kinds = {kind: [each.state for each, own in judged if own == kind] for kind in _VERBS}
    sentences = [
        f"Counts {_VERBS[kind]} in {share_of(places, records)}"
        + (f", namely {listed(places)}." if len(places) <= _MOST_NAMED else ".")
        for kind, places in kinds.items()
        if places
    ]
    certain = len(kinds["rising"]) + len(kinds["falling"])
    if rest := len(records) - certain - len(kinds["turned"]):
        where = plural(rest, "place") if rest < len(records) else share_of(records, records)
        sentences.append(f"In {where}, the counts cannot tell a rise from a fall.")
    if len(records) > _MOST_NAMED and 2 * len(kinds["turned"]) < len(records):
        sentences.append(
            f"The median trend is {pace.change(median(each.trend.value for each in records))} {pace.unit}."
        )
    if len(records) >= _MANY and 0 < certain <= _ONLY_CHANCE * len(records):
        sentences.append(f"With no real trend anywhere, about {round(0.05 * len(records))} would show one by chance.")
    return [" ".join(sentences)]


def _one_trend(record: Record, pace: Pace) -> str:
    if course := turn(record):
        what = "fell and recovered" if course.middle < course.first else "rose and fell back"
        first, middle, last = (number(each, 2) for each in course[:3])
        return (
            f"Counts in {record.state} {what}: about {first} at the start, {middle} around "
            f"{month(record.sunday(course.week), record.unit)} and {last} at the end. No single trend describes that."
        )
    verb = {"rising": "rise", "falling": "fall", "unclear": "show no certain trend"}[verdict(record)]
    return f"Counts in {record.state} {verb}: {pace.told(record.trend)}."


def too_few(records: Sequence[Record]) -> list[str]:
    if not (few := [record for record in records if record.fits and has_too_few_cases(record)]):
        return []
    counts = sound_counts(few[0]).values()
    cases = f": {plural(round(sum(counts)), 'case')}, in {sum(count > 0 for count in counts)} of {len(counts):,} counts"
    net = ", apart from accidents" if few[0].accidents and few[0].settings.nets_accidents else ""
    where = listed([record.state for record in few])
    return [f"Too few cases to say what the epidemic did in {where}{(cases + net) * (len(few) == 1)}."]


def is_dominated_by_a_shock(records: Sequence[Record]) -> bool:
    """Then the trends of several places are not worth a headline. That of one place says what its counts did."""
    return len(records) > 1 and 2 * sum(map(is_shaken, records)) > len(records)


def windows(records: Sequence[Record]) -> list[str]:
    if not (rolling := records[0].settings.rolling):
        return []
    rows = [row for record in records for row in record.rolling if row.model == record.lead and row.status == "ok"]
    length = records[0].unit.counted(rolling.window)
    if not rows:
        return [f"The period has no rolling window of {length} that can be fitted."]
    verdicts = Counter(row.trend.direction() for row in rows)
    return [
        f"Of {len(rows):,} rolling windows of {length}, counts rise in {verdicts['rising']:,} "
        f"and fall in {verdicts['falling']:,}. Each place's diagnostics show when."
    ]
