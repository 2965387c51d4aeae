"""The four questions that a report opens with, and the places behind two of the answers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sisfit.fitting.results.net import announced, has_too_few_cases, in_accidents, ongoing
from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings import Finding, headlines
from sisfit.report.fits.findings.wording import percent, periods, plural
from sisfit.surveillance import completeness

_QUESTIONS = {
    "What is happening": ("shared", "trend", "recent", "few"),
    "Where something really changed": ("change", "event"),
    "What comes next": ("forecast", "age"),
    "Whose counts not to trust": ("failed", "completeness", "ongoing", "accidents", "misfit", "estimates", "skipped"),
}
_FIRST_OF_ALL = ("failed", "completeness")
_MUCH_OF_A_PERIOD = 0.05


class Answer(NamedTuple):
    question: str
    findings: list[Finding]
    otherwise: str  # what stands in for none


def briefing(records: Sequence[Record], everything: list[Finding]) -> tuple[list[Answer], list[Finding]]:
    """The answers, and the headlines that are about the model."""
    said, settings = headlines(records, everything), records[0].settings
    otherwise = [
        "There are too few counts to say.",
        "No fit can say." if settings.drift else "Not looked for: the infection rate is held. `drift: true` frees it.",
        "No place has a forecast." if settings.forecast else "No forecast was asked for. `forecast: true` makes one.",
        "No outage, backlog or retraction was found.",
    ]
    answers = [
        Answer(question, [each for kind in kinds for each in said if each.kind == kind], words)
        for (question, kinds), words in zip(_QUESTIONS.items(), otherwise, strict=True)
    ]
    answers.sort(key=lambda answer: not any(each.kind in _FIRST_OF_ALL for each in answer.findings))
    return answers, [each for each in said if not any(each in answer.findings for answer in answers)]


def changes_in(record: Record) -> list[str]:
    return [
        f"{percent(phase.change)} in {periods(record, phase.first_week, phase.last_week)}"
        + ("" if math.isnan(phase.low) else f" (95% interval {percent(phase.low)} to {percent(phase.high)})")
        for phase in (announced(record, record.lead) if record.fits else [])
    ]


def cautions(record: Record) -> list[str]:
    """Why a place's counts are suspect. A stray backlog in years of counts does not make them so."""
    found = completeness.flaws(record.completeness)
    if one := ongoing(record):
        way = "high" if one.observed > one.expected else "low"
        found.append(f"Reports have been far too {way} since {record.unit.named(record.sunday(one.first_week))}.")
    if (spoiled := in_accidents(record)) >= max(_MUCH_OF_A_PERIOD * len(record.observed), 1):
        number = len(record.own_accidents)
        found.append(f"{plural(number, 'reporting accident')} in {record.unit.counted(spoiled)}.")
    if record.fits and has_too_few_cases(record):
        found.append("Too few cases to say.")
    return found
