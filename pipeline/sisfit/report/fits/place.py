"""All that the report shows of one place. The page holds it deflated, and unpacks it when the place is selected."""

import base64
import zlib
from typing import NamedTuple

from sisfit.fitting.results.records import Record, ScenarioRow
from sisfit.fitting.results.scores import by_method
from sisfit.report.caption import Caption, period
from sisfit.report.charts.chart import model_key
from sisfit.report.evidence.figure import evidence_charts
from sisfit.report.fits.ahead import forecast_chart, forecast_weeks, scenarios_chart
from sisfit.report.fits.diagnostics import diagnostic_charts
from sisfit.report.fits.events import event_charts
from sisfit.report.fits.findings import findings
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.future import hangs_on, scenario_row
from sisfit.report.fits.findings.wording import Pace, factors_in_words
from sisfit.report.fits.table import estimate_cell, parameters_in_use
from sisfit.report.fits.weekly import counts_chart, residuals_chart, transmission_chart
from sisfit.report.html import render
from sisfit.settings.fit import Scenario


class Caveat(NamedTuple):
    text: str
    models: list[str]  # empty if it holds for all
    grave: bool


class ScenarioLine(NamedTuple):
    scenario: Scenario
    row: ScenarioRow
    hangs_on: list[str]
    others: list[ScenarioRow]


def packed_place(record: Record, pace: Pace, caption: Caption) -> str:
    return base64.b64encode(zlib.compress(place_html(record, pace, caption).encode(), 6)).decode()


def place_html(record: Record, pace: Pace, caption: Caption) -> str:
    about: dict[str, object] = {
        "record": record,
        "verdict": verdict(record),
        "said": findings([record]),
        "caveats": _caveats(record),
    }
    about |= {"caption": caption, "period": period(record)}
    if not record.fits:
        return render("place.html", **about)
    counts, names = counts_chart(record), parameters_in_use([record])
    return render(
        "place.html",
        **about,
        counts=counts,
        transmission=transmission_chart(record),
        residuals=residuals_chart(record, counts),
        forecast=forecast_chart(record),
        forecast_weeks=forecast_weeks(record),
        events=event_charts(record),
        scenarios=scenarios_chart(record),
        factors_in_words=factors_in_words,
        what_ifs=_what_ifs(record),
        estimates={
            name: [estimate_cell(fit, name, pace, in_full=True) for fit in record.fits.values()]
            for name in ("growth", "R0", *names)
        },
        scores=by_method(record.validation),
        evidence=evidence_charts(record, 600),
        diagnostics=diagnostic_charts(record),
        models=model_key(record.fits),
    )


def _caveats(record: Record) -> list[Caveat]:
    """Each note once, with the models that it is about. Flaws and failures come first."""
    models: dict[tuple[str, bool], list[str]] = {}
    for model, fit in record.models.items():
        grave = [f"{flaw.problem} {flaw.mend}" for flaw in fit.misfits]
        notes = [note for note in fit.notes if note not in grave]
        if fit.status != "ok":
            grave, notes = [" ".join([f"{fit.status.capitalize()}.", *notes])], []
        for text in grave + notes:
            models.setdefault((text, text in grave), []).append(model)
    found = [Caveat(text, [], False) for text in record.notes]
    found += [Caveat(text, own * (len(own) < len(record.models)), grave) for (text, grave), own in models.items()]
    return sorted(found, key=lambda caveat: not caveat.grave)


def _what_ifs(record: Record) -> list[ScenarioLine]:
    return [
        ScenarioLine(
            scenario,
            row,
            hangs_on(row),
            [other for other in record.scenarios if other.scenario == scenario.name and other is not row],
        )
        for scenario in record.settings.scenarios
        if (row := scenario_row(record, scenario.name))
    ]
