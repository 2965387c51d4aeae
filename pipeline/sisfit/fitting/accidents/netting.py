"""A series net of its accidents, and what cannot be said while one is going on."""

from dataclasses import replace

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.accidents.exclusions import across_exclusions
from sisfit.fitting.accidents.explained import explains, may_be, rough_logs
from sisfit.fitting.accidents.finding import find_accidents
from sisfit.fitting.accidents.ledger import Accident
from sisfit.fitting.accidents.shared import Shock
from sisfit.fitting.data.series import Series
from sisfit.fitting.events.places import holds_in
from sisfit.fitting.results.net import HALF_A_YEAR, ongoing, reports_stay_low
from sisfit.fitting.results.records import AccidentRow, Record
from sisfit.settings.fit import FitSettings

_BEYOND_DOUBT = 3.0  # standard errors of a nowcast


def accidents_of(series: Series, settings: FitSettings, stop: int | None = None) -> list[Accident]:
    """From the counts before period `stop` alone. Late reports can make a nowcast too low, but cannot make it jump."""
    found = _among_the_final_counts(series, settings, stop)
    if series.excluded is not None:
        as_reported = _among_the_final_counts(series.as_reported(), settings, stop)
        found = across_exclusions(found, as_reported, series.counts, series.excluded)
    if series.final is None or series.variance is None or series.loadings is None:
        return found
    for one in _among_the_final_counts(replace(series, final=None, variance=None), settings, stop):
        weeks = slice(one.first, one.last + 1)
        shared = np.nan_to_num(series.counts[weeks]) @ series.loadings[weeks]
        error = np.sqrt(series.variance[weeks].sum() + shared @ shared)
        if one.ongoing and one.last >= series.final and one.observed - one.expected > _BEYOND_DOUBT * error:
            return [*(other for other in found if other.last < one.first), one]
    return found


def _among_the_final_counts(series: Series, settings: FitSettings, stop: int | None) -> list[Accident]:
    """Apart from what the user's events explain."""
    periods, counts = series.periods, np.full(series.counts.size, np.nan)
    counts[series.seen] = series.counts[series.seen]
    for first, end in series.pooled:
        counts[first:end] = np.nan
    if series.final is not None:
        counts[series.final :] = np.nan
    elif series.variance is not None:
        counts[series.variance > 0] = np.nan
    last = series.seen[series.seen < (stop or counts.size)].max(initial=-1)
    counts[last + 1 :] = np.nan
    days = 7 * series.unit.weeks
    shocks = [Shock(round((day - series.start_of(0)).days / days), own) for day, own in series.calendar.shocks]

    def find(logs: Floats) -> list[Accident]:
        factors = periods.mean(series.reporting * np.exp(logs))
        return find_accidents(counts, factors, settings.gamma, periods.lengths, shocks, series.new_years)

    found = find(series.season)
    events = [event for event in settings.events if event.kind != "exclude" and holds_in(event, series.name)]
    if events:
        others = [one for one in found if not any(may_be(event, one, series) for event in events)]
        sound = replace(series, counts=counts, pooled=(), aside=tuple((one.first, one.last + 1) for one in others))
        found = find(series.season + rough_logs(sound, settings))
    return [
        # A pool would take a missing count for 0.
        one._replace(
            pooled=one.pooled and not np.isnan(counts[one.first : one.last + 1]).any(),
            ongoing=one.ongoing and bool(one.last >= last),
        )
        for one in found
        if not any(explains(event, one, series) for event in events)
    ]


def net_of(series: Series, accidents: list[Accident]) -> Series:
    pooled, aside = ([(one.first, one.last + 1) for one in accidents if one.pooled == way] for way in (True, False))
    return replace(series, pooled=(*series.pooled, *pooled), aside=(*series.aside, *aside)) if accidents else series


def to_forecast_from(series: Series, accidents: list[Accident]) -> Series:
    """An outage that has gone on for half a year is unlikely to end soon, so then its counts are the ones to go by."""
    for one in accidents:
        weeks = (series.start_of(one.last) - series.start_of(one.first)).days / 7
        if one.kind == "outage" and one.ongoing and weeks >= HALF_A_YEAR:
            return replace(series, aside=(*series.aside, (0, one.first)))
    return net_of(series, accidents)


def as_rows(accidents: list[Accident]) -> list[AccidentRow]:
    return [AccidentRow(first_week=one.first, last_week=one.last, **one._asdict()) for one in accidents]


def withhold_predictions(record: Record) -> None:
    """A rejected fit forecasts nothing. Nor does one that left out a rise which has lasted and may be real."""
    if (one := ongoing(record)) and one.observed > one.expected and one.last_week > one.first_week:
        if record.forecast or record.scenarios:
            record.notes.append("There is no forecast or scenario until the counts show whether the last rise lasts.")
        record.forecast, record.scenarios = [], []
    if reports_stay_low(record) and record.scenarios:
        record.notes.append("There is no scenario, as reports have been low for half a year or more.")
        record.scenarios = []
    rejected = [model for model, fit in record.fits.items() if fit.misfits]
    if any(row.model in rejected for row in record.forecast):
        record.notes.append(f"There is no forecast from {', '.join(rejected)}, whose curve misses the counts.")
        record.forecast = [row for row in record.forecast if row.model not in rejected]
