"""What the priors and the evidence add to the counts: what determined each parameter, and whether they agree."""

import math
from collections import defaultdict
from collections.abc import Sequence

from sisfit.evidence.records import COUNTS, DOUBTFUL, SourceFit
from sisfit.fitting.results.records import Estimate, ModelFit, Record
from sisfit.report.fits.findings import process
from sisfit.report.fits.findings.wording import listed, named, names_are, p_value, share_of, with_interval
from sisfit.report.numbers import number
from sisfit.settings.parameters import SHAPE

_MOST_VERDICTS = 3
_PLURALS = {"prevalence": "surveys", "snapshot": "snapshots", "panel": "panels", "outbreaks": "tables of outbreaks"}


def parameters(records: Sequence[Record]) -> list[str]:
    """For fits of the counts alone."""
    return [] if _has_sources(records) else process.parameters(records)


def determined(records: Sequence[Record]) -> list[str]:
    sound = [record for record in records if not record.fits[record.lead].misfits]
    if not sound or not _has_sources(records):
        return []
    if len(records) == 1:
        return _of_one(sound[0])
    places: dict[str, list[Record]] = defaultdict(list)
    for record in sorted(sound, key=lambda each: -len(each.fits[each.lead].sources)):
        if verdicts := _in_brief(record.fits[record.lead]):
            places[verdicts].append(record)
    alike = list(places.items())
    sentences = [f"In {_where(some, records)}, {verdicts}." for verdicts, some in alike[:_MOST_VERDICTS]]
    if rest := [record.state for _, some in alike[_MOST_VERDICTS:] for record in some]:
        sentences.append(f"For {listed(rest)}, see each place's own findings.")
    return [" ".join(sentences)] if sentences else []


def unused(records: Sequence[Record]) -> list[str]:
    """The quoted model uses every source that any model does."""
    terms = dict.fromkeys(term for record in records for term in record.fits[record.lead].unused)
    if not terms:
        return []
    grouped = any(model in record.fits for record in records for model in ("groups", "simulator"))
    why = "A source's date must lie between the first count and the last."
    if not grouped and any(not term.startswith("prevalence") for term in terms):
        why = "Only `groups` and `simulator` have a distribution within groups: add one to `models`."
    return [f"No model used {listed([_source(term) for term in terms])}. {why}"]


def _has_sources(records: Sequence[Record]) -> bool:
    return any(fit.bounded_by or fit.sources for record in records for fit in record.fits.values())


def _where(some: Sequence[Record], records: Sequence[Record]) -> str:
    return share_of(some, records) if len(some) == len(records) else listed([each.state for each in some])


def _in_brief(fit: ModelFit) -> str:
    names: dict[str, list[str]] = defaultdict(list)
    for name in _told(fit):
        names[_verdict(fit, name)].append(name)
    return "; ".join(f"{names_are(some)} {verdict}" for verdict, some in names.items())


def _told(fit: ModelFit) -> list[str]:
    return [name for name in fit.estimates if name != "I0" and (name in fit.free or name in fit.bounded_by)]


def _verdict(fit: ModelFit, name: str) -> str:
    if name not in fit.free:
        return f"taken from the groups' sizes in {_source(fit.bounded_by[name][0])}"
    sources = fit.bounded_by.get(name, [COUNTS])
    if sources == [f"prior {name}"]:
        return "set by its prior alone"
    if name in fit.undetermined or not sources:
        return "undetermined"
    if name == "tau" and (loose := [each for each in SHAPE if each in fit.undetermined]):
        return f"only as certain as {listed(loose)}"
    if all(each.startswith("prior ") for each in sources) and f"prior {name}" not in sources:
        return f"only as certain as {listed(_several(fit, sources, name))}"
    if name == "tau":
        sources = sources + [term for each in SHAPE for term in fit.bounded_by.get(each, [])]
    return f"determined by {listed(_several(fit, sources, name))}"


def _several(fit: ModelFit, terms: Sequence[str], parameter: str) -> list[str]:
    """In the config's order, with the counts last. All the sources of one kind go by one name."""
    said = []
    for source in fit.sources:
        kin = [each.term for each in fit.sources if each.kind == source.kind]
        if source.kind in _PLURALS and len(kin) > 1 and set(kin) <= set(terms):
            said.append(f"{'both' if len(kin) == 2 else f'all {len(kin)}'} {_PLURALS[source.kind]}")
        elif source.term in terms:
            said.append(_source(source.term, parameter))
    # A shared parameter can rest on another place's sources.
    own = {source.term for source in fit.sources}
    said += [_source(term, parameter) for term in sorted(set(terms) - own, key=lambda term: (term == COUNTS, term))]
    return list(dict.fromkeys(said))


def _of_one(record: Record) -> list[str]:
    fit = record.fits[record.lead]
    verdicts = {name: _verdict(fit, name) for name in _told(fit)}
    loose = [name for name, verdict in verdicts.items() if verdict == "undetermined"]
    fixed = [name for name in SHAPE if name in fit.estimates and name not in verdicts]
    sentences = []
    for name, verdict in verdicts.items():
        estimate = fit.estimates[name]
        if name not in fit.free:
            sentences.append(f"{name} is {estimate.value}, {verdict}.")
        elif name not in loose:
            sentences.append(f"{name} is {with_interval(estimate)}, {verdict}.")
    sentences += [f"{names_are(loose)} undetermined: very different values fit about as well."] if loose else []
    sentences += [f"{names_are(fixed)} fixed by the config, not estimated."] if fixed else []
    return [" ".join([f"Under `{record.lead}`,", *sentences]), *_burden(fit)] if sentences else []


def _burden(fit: ModelFit) -> list[str]:
    """Only where it is more than the counts over an assumed share."""
    if not (path := fit.transmission) or "reported_fraction" not in set(fit.free) - set(fit.undetermined):
        return []
    ends = path.infected, path.infected_low, path.infected_high
    last = max(index for index, each in enumerate(path.infected) if not math.isnan(each))
    infected = with_interval(Estimate(*(float(f"{end[last]:.3g}") for end in ends)))
    return [f"At the last count, {infected} people are infected, reported or not."]


def _source(term: str, parameter: str = "") -> str:
    kind, _, name = term.partition(" ")
    if kind == "prior":
        return "its prior" if name == parameter else f"the prior on {name}"
    return "the counts" if term == COUNTS else "t" + named(term)[1:]


def disagreements(records: Sequence[Record]) -> list[str]:
    found = [(record, sentence) for record in records if (sentence := _disagreement(record.fits[record.lead]))]
    if len(records) == 1 or not found:
        return [sentence for _, sentence in found]
    (first, sentence), others = found[0], [record.state for record, _ in found[1:]]
    return [f"{first.state}: {sentence}" + (f" Sources are at odds in {listed(others)} too." if others else "")]


def _disagreement(fit: ModelFit) -> str:
    by_term = {source.term: source for source in fit.sources}
    if conflict := fit.conflict:
        strained = [_source(term) + (_gap(by_term[term]) if term in by_term else "") for term in conflict.strained]
        return (
            f"The sources disagree ({p_value(conflict.p_value)}), so the estimates are a compromise and their "
            f"intervals too narrow. The fit departs most from {listed(strained or ['all of them'])}. Check that they "
            "describe the same people, or let `reported_fraction` and `at_risk_fraction` be fitted."
        )
    odd = [_source(source.term) for source in fit.sources if source.p_value < DOUBTFUL]
    return f"The model does not describe {listed(odd)}, so the intervals are too narrow." if odd else ""


def _gap(source: SourceFit) -> str:
    observed, expected = map(number, source.totals)
    if source.kind == "prior":
        return f" (a median of {observed}, against {expected} fitted)"
    return f" ({observed} positive, against {expected} fitted)"
