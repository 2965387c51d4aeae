"""An analysis's findings, in plain sentences. Making them needs no numerical library."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from sisfit.fitting.results.net import has_too_few_cases
from sisfit.fitting.results.records import Record
from sisfit.report.fits.findings import accidents, basis, counts, events, evidence, future, process, recent, time, trust
from sisfit.surveillance.completeness import opening_sentences

Kind = Literal[
    "completeness", "trend", "misfit", "windows", "change", "season", "holidays", "settings", "forecast", "scenario",
    "process", "parameters", "constant", "validation", "assumptions", "warning", "failed", "skipped",
    "disagreement", "unused", "determined", "ongoing", "shared", "accidents", "few", "estimates", "age", "gamma",
    "event", "recent",
]  # fmt: skip
_HEADLINES = (
    "completeness", "ongoing", "shared", "trend", "recent", "few", "misfit", "disagreement", "unused", "event",
    "determined", "change", "forecast", "accidents", "estimates", "age", "gamma", "failed", "skipped",
)  # fmt: skip
_MOST = {"event": 3}
_MANY_FLAWED = 0.1  # of the places


class Finding(NamedTuple):
    kind: Kind
    text: str  # plain, with `backticks` round what is typed in a config


_OF_FITTED: dict[Kind, Callable[[Sequence[Record]], list[str]]] = {
    "misfit": trust.misfits,
    "disagreement": evidence.disagreements,
    "unused": evidence.unused,
    "determined": evidence.determined,
    "event": events.events,
    "windows": counts.windows,
    "change": time.changes,
    "season": time.season,
    "holidays": time.holidays,
    "settings": time.against_the_constant_model,
    "forecast": future.forecasts,
    "scenario": future.scenarios,
    "estimates": basis.estimates,
    "age": basis.old_counts,
    "process": process.growth,
    "parameters": evidence.parameters,
    "constant": trust.against_a_constant,
    "validation": trust.validation,
    "assumptions": process.assumptions,
    "warning": trust.warnings,
    "gamma": basis.default_gamma,
}


def findings(records: Sequence[Record]) -> list[Finding]:
    fitted = [record for record in records if record.fits and not has_too_few_cases(record)]
    said: dict[Kind, list[str]] = {
        "completeness": opening_sentences({record.state: record.completeness for record in records}),
        "ongoing": accidents.at_the_end(records),
        "shared": accidents.shared(records),
        "trend": counts.trends(records),
        "recent": recent.levels(records),
        "few": counts.too_few(records),
        "accidents": accidents.accidents(records),
        **{kind: say(fitted) for kind, say in _OF_FITTED.items() if fitted},
        "failed": trust.not_fitted(records, "failed"),
        "skipped": trust.not_fitted(records, "skipped"),
    }
    return [Finding(kind, text) for kind, texts in said.items() for text in texts]


def headlines(records: Sequence[Record], everything: list[Finding] | None = None) -> list[Finding]:
    """The few findings to read first: one of a kind or a few events, or else the first there is."""
    everything = everything or findings(records)
    flawed = sum(bool(record.fits[record.lead].misfits) for record in records if record.fits)
    kinds = [kind for kind in _HEADLINES if kind != "misfit" or flawed >= _MANY_FLAWED * len(records)]
    if counts.is_dominated_by_a_shock(records):
        kinds.remove("trend")
    if len(records) > 1:
        kinds.sort(key=lambda kind: kind == "ongoing")  # one place's last week is not the main news of many
    by_kind = ([each for each in everything if each.kind == kind][: _MOST.get(kind, 1)] for kind in kinds)
    return [each for firsts in by_kind for each in firsts] or everything[:1]
