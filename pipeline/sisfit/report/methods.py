"""methods.md: what was done, for a paper, written from the settings that were used."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sisfit.fitting.results.records import Record
from sisfit.report.caption import period
from sisfit.report.fits.findings.wording import factors_in_words
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import ASSUMED, PARAMETERS, Range

_REFERENCES = {
    "Bodó et al., 2016": "Bodó Á, Katona GY, Simon PL (2016). SIS epidemic propagation on hypergraphs. Bulletin of "
    "Mathematical Biology 78, 713-735.",
    "Bracher et al., 2021": "Bracher J, Ray EL, Gneiting T, Reich NG (2021). Evaluating epidemic forecasts in an "
    "interval format. PLOS Computational Biology 17, e1008618.",
    "Durbin and Koopman, 2002": "Durbin J, Koopman SJ (2002). A simple and efficient simulation smoother for state "
    "space time series analysis. Biometrika 89, 603-615.",
    "Huber, 1964": "Huber PJ (1964). Robust estimation of a location parameter. Annals of Mathematical Statistics 35, "
    "73-101.",
    "Kreisel et al., 2021": "Kreisel KM, Weston EJ, St Cyr SB, Spicknall IH (2021). Estimates of the prevalence and "
    "incidence of chlamydia and gonorrhea among US men and women, 2018. Sexually Transmitted Diseases 48, 222-231.",
}
_SERIES = {
    "cumulative": " The counts were the weekly rises in year-to-date totals.",
    "revised": " The counts were the weekly rises in the revised year-to-date totals.",
    "nowcast": " Counts that were not yet final were nowcast, and the nowcast's error was carried into the fits.",
}
_MODELS = {
    "closure": "a mean-field closure",
    "groups": "master equations for the number infected in each group",
    "simulator": "the mean of exact stochastic simulations",
    "mean_field": "the mean-field equation of a plain graph",
    "pairwise": "the pairwise equations of a plain graph",
}
_LOSSES = {
    "least_squares": "least squares",
    "robust": "minimising Huber's loss (Huber, 1964)",
    "negative_binomial": "maximising a negative binomial likelihood",
}
_EVIDENCE = {
    "prevalence": "a prevalence survey (binomial likelihood)",
    "snapshot": "a snapshot of the infected in groups (multinomial likelihood)",
    "panel": "a panel of groups tested repeatedly (birth-death chain)",
    "outbreaks": "the final sizes of outbreaks in groups",
}
_MOST_NAMED = 6
# What Markdown, or HTML within it, could take for markup. An underscore inside a word is plain.
_MARKUP = re.compile(r"[\\`*\[\]<>#|~&$]|(?<![^\W_])_|_(?![^\W_])")


class Methods(NamedTuple):
    paragraphs: dict[str, list[str]]  # by heading, as plain text
    lists: dict[str, list[str]]

    def markdown(self) -> str:
        blocks = ["# Methods"]
        for heading, texts in self.paragraphs.items():
            blocks += [f"## {_escaped(heading)}", *map(_escaped, texts)]
        for heading, items in self.lists.items():
            blocks += [f"## {heading}", "\n".join(f"- {_escaped(item)}" for item in items)] * bool(items)
        return "\n\n".join(blocks) + "\n"


def methods(analyses: Sequence[Sequence[Record]], config: dict[str, Any]) -> Methods:
    paragraphs = {
        f"Analysis {records[0].analysis}": [
            " ".join(part)
            for part in (_data(records, config), _model(records), _fitting(records[0]), _uses(records[0]))
        ]
        for records in analyses
    }
    paragraphs = {heading: list(filter(None, texts)) for heading, texts in paragraphs.items()}
    text, first = " ".join(each for texts in paragraphs.values() for each in texts), analyses[0][0]
    versions = _joined([f"{name} {number}" for name, number in first.versions.items()] or ["sisfit"])
    paragraphs["Software"] = [f"The analyses were run with {versions}, and the random seed {first.seed}."]
    files = [f"File {Path(each['path']).name}, SHA-256 {each['sha256']}" for each in first.inputs]
    references = [full for short, full in _REFERENCES.items() if short in text]
    return Methods(paragraphs, {"Data files": files, "References": references})


def _data(records: Sequence[Record], config: dict[str, Any]) -> Iterator[str]:
    record, settings = records[0], records[0].settings
    where = _joined([each.state for each in records]) if len(records) <= _MOST_NAMED else f"{len(records):,} places"
    source = config.get("figures", {}).get("source", "").rstrip(".")
    yield (
        f"We analysed {record.unit.adjective} counts of {config['disease']} in {where} ({period(record)})"
        + f", from {source}" * bool(source)
        + f", as known on {config.get('as_of')}" * bool(config.get("as_of"))
        + f".{_SERIES.get(config.get('series', ''), '')} Missing counts were left out, not taken as zero."
    )
    if settings.nets_accidents:
        yield (
            "Reporting accidents were found from the counts by likelihood. An outage with its backlog, or an excess "
            "with its retraction, was pooled into one observation; other accidents, and shocks shared by most "
            "places, were left out."
        )
    yield "The trend is the slope of the logarithm of the counts' level, and rests on no epidemic model."


def _model(records: Sequence[Record]) -> Iterator[str]:
    record, settings = records[0], records[0].settings
    yield (
        "Transmission was modelled as a susceptible-infected-susceptible (SIS) epidemic on a hypergraph (Bodó et al., "
        "2016). Each person belongs to one household of size H and one workplace of size M, and is infected at rate "
        f"tau min(k, c) in a group with k infected. We used {_joined([_MODELS[name] for name in settings.models])}."
    )
    counted = "new infections" if settings.observe == "incidence" else "people infected"
    start = "clustered as at equilibrium" if settings.settled else "placed at random"
    yield f"A count was taken as the reported share of the {counted}. The first cases were {start}."
    used = {name for each in records for fit in each.fits.values() for name in fit.estimates} | set(ASSUMED)
    names = [name for name in PARAMETERS if name in used]
    if fixed := [_fixed(name, settings) for name in names if not settings.is_free(name) and settings.given(name) != 0]:
        yield f"We assumed {_joined(fixed)}. Rates are per week."
    if settings.preset == "gonorrhea" and {"gamma", "reported_fraction"} & _as_preset(settings):
        kept = [name for name in ("gamma", "reported_fraction") if name in _as_preset(settings)]
        yield f"The value{'s' * (len(kept) > 1)} of {_joined(kept)} followed Kreisel et al., 2021."
    if free := [_free(name, settings.given(name)) for name in names if settings.is_free(name)]:
        yield f"We estimated {_joined(free)}."
    if settings.seasons and record.unit.shows_seasons:
        yield "tau followed a yearly sine wave, learned from all places by partial pooling."
    if settings.holidays and record.unit.shows_holidays:
        yield f"Reporting had a factor for each public holiday ({settings.holidays}), learned from all places."
    for event in settings.events:
        size = "a fitted factor" if event.is_fitted else f"a factor of {event.factor or 1:g}"
        ramp = f", reached over {event.ramp} weeks" * bool(event.ramp)
        did = "was left out" if event.kind == "exclude" else f"multiplied {event.kind} by {size}{ramp}"
        yield f"The event {event.name} ({event.dates}{f', in {_joined(event.states)}' if event.states else ''}) {did}."


def _fitting(record: Record) -> Iterator[str]:
    settings = record.settings
    common = [*settings.shared, *(f"the factor of {each.name}" for each in settings.events if each.shared)]
    how = f"The places were fitted together, with {_joined(common)} in common," if common else "Each place was fitted"
    if settings.drift:
        yield (
            f"{how} as a state-space model on the log scale, in which ln tau drifts as a random walk plus an AR(1) "
            "term. An iterated Kalman smoother found the path, and the variance components were averaged by "
            "restricted likelihood. 95% intervals came from draws of the smoother's error (Durbin and Koopman, 2002)."
        )
    else:
        yield (
            f"{how} by {_LOSSES[settings.loss]}. 95% intervals came from a sandwich estimator that allows for "
            "overdispersed and autocorrelated residuals."
        )
    if settings.evidence:
        kinds = dict.fromkeys(_EVIDENCE[each.kind] for each in settings.evidence)
        yield f"The objective also held {_joined(list(kinds))}."
    if shapes := [name for name, each in PARAMETERS.items() if each.shape and settings.is_free(name)]:
        yield f"We used profile likelihood for {_joined(shapes)}."
    yield "The intervals take the assumed values as true."


def _uses(record: Record) -> Iterator[str]:
    settings, unit = record.settings, record.unit
    if settings.forecast:
        yield f"Counts were forecast up to {unit.counted(settings.forecast.horizon)} ahead."
    if check := settings.validation:
        origins = "one origin" if check.origins == 1 else f"up to {check.origins} origins"
        yield (
            f"Forecasts of {unit.counted(check.horizon)} from {origins} were compared with held-out counts by the "
            f"weighted interval score (Bracher et al., 2021), beside the last count and the mean of 8 {unit.many}."
        )
    for scenario in settings.scenarios:
        yield f"The scenario {scenario.name} ran for {scenario.weeks} weeks ({factors_in_words(scenario)})."
    if changes := settings.other_assumptions():
        times = [f"{key} \N{MULTIPLICATION SIGN} {factor:.3g}" for key, factor in changes]
        yield f"As a sensitivity analysis, the fits were repeated with {_joined(times)}."


def _as_preset(settings: FitSettings) -> set[str]:
    preset = FitSettings(preset=settings.preset)
    return {name for name in ASSUMED if settings.given(name) == preset.given(name)}


def _fixed(name: str, settings: FitSettings) -> str:
    given = settings.given(name)
    value = "the first count's" if given == "first" else f"{given.min if isinstance(given, Range) else given:g}"
    return f"{name} = {value} ({PARAMETERS[name].label})"


def _free(name: str, given: Range) -> str:
    bounds = "" if name == "I0" else f"; {given.min:g} to {given.max:g}"
    if given.prior:
        bounds = f"; log-normal prior with median {given.median:g} and 95% range {given.low:g} to {given.high:g}"
    return f"{name} ({PARAMETERS[name].label}{bounds})"


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
