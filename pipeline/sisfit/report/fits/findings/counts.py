"""What the counts did. These sentences rest on `trend`, and on no model."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median

from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings.wording import Pace, listed, share_of

_MANY = 20
_ONLY_CHANCE = 0.15  # a share of places that a few false alarms would matter to


def verdict(record: Record) -> str:
    """`rising`, `falling`, `unclear`, or `none` where there are too few counts for a trend."""
    return "none" if math.isnan(record.trend.value) else record.trend.direction()


def trends(records: Sequence[Record]) -> list[str]:
    records = [record for record in records if verdict(record) != "none"]
    if not records:
        return []
    pace = Pace.of(records)
    if len(records) == 1:
        verb = {"rising": "rise", "falling": "fall", "unclear": "show no certain trend"}[verdict(records[0])]
        return [f"Counts in {records[0].state} {verb}: {pace.told(records[0].trend)}."]
    steepest = sorted(records, key=lambda record: -abs(record.trend.value))
    kinds = {kind: [each.state for each in steepest if verdict(each) == kind] for kind in ("rising", "falling")}
    sentences = [
        f"Counts {verb} in {share_of(places, records)}, {'fastest in ' if len(places) > 3 else 'namely '}"
        f"{listed(places[:3])}."
        for verb, places in zip(("rise", "fall"), kinds.values(), strict=True)
        if places
    ]
    certain = sum(map(len, kinds.values()))
    if certain < len(records):
        rest = len(records) - certain
        where = f"{rest:,} place{'s' * (rest > 1)}" if certain else share_of(records, records)
        sentences.append(f"In {where}, the counts cannot tell a rise from a fall.")
    if len(records) > 3:
        sentences.append(
            f"The median trend is {pace.change(median(each.trend.value for each in records))} {pace.unit}."
        )
    if len(records) >= _MANY and 0 < certain <= _ONLY_CHANCE * len(records):
        sentences.append(f"With no real trend anywhere, about {round(0.05 * len(records))} would show one by chance.")
    return [" ".join(sentences)]


def windows(records: Sequence[Record]) -> list[str]:
    if not (rolling := records[0].settings.rolling):
        return []
    rows = [row for record in records for row in record.rolling if row.model == record.lead and row.status == "ok"]
    if not rows:
        return [f"The period has no rolling window of {rolling.window} weeks that can be fitted."]
    verdicts = Counter(row.trend.direction() for row in rows)
    return [
        f"Of {len(rows):,} rolling windows of {rolling.window} weeks, counts rise in {verdicts['rising']:,} "
        f"and fall in {verdicts['falling']:,}. Each place's diagnostics show when."
    ]
