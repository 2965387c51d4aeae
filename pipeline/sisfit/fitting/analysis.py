"""From places' counts to records: the fits, with every check and prediction that the settings ask for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from threading import Event, Thread
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from sisfit.errors import InputError
from sisfit.fitting.accidents.netting import accidents_of, as_rows, net_of, withhold_predictions
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.checks.origins import every_origin, origins
from sisfit.fitting.checks.sensitivity import sensitivity
from sisfit.fitting.checks.validation import backtest
from sisfit.fitting.checks.windows import roll, window_starts
from sisfit.fitting.data.series import Series
from sisfit.fitting.events.counts import net_of_events, without_excluded
from sisfit.fitting.events.measuring import add_events
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.choice import fit_models
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.observation.reporting import check_scale
from sisfit.fitting.observation.trend import trend
from sisfit.fitting.prediction.forecasts import forecast
from sisfit.fitting.prediction.scenarios import scenarios
from sisfit.fitting.results.records import ModelFit, OpenWeeks, Record
from sisfit.fitting.summary import summarise
from sisfit.settings.fit import Analysis, FitSettings

_QUIET_SECONDS = 10


class Place(NamedTuple):
    """A series over the whole period, and what ingest has learned about it."""

    series: Series
    notes: Sequence[str] = ()
    completeness: dict[str, Any] | None = None
    nowcast: dict[str, Any] | None = None  # the fields of `OpenWeeks`


def analyse(
    places: Sequence[Place],
    settings: FitSettings,
    seed: int,
    threads: int = 1,
    last_counted: int | None = None,
    calendars: CalendarEffects | None = None,
) -> list[Record]:
    """A record for each place. With `shared` parameters they are fitted together. Those that cannot be say why not.

    Validation counts back from period `last_counted`, which is common to all the places of an analysis. Without
    `calendars`, they are learned from these places alone.
    """
    series = [without_excluded(place.series, settings) for place in places]
    if series[0].edges and settings.forecast and settings.forecast.hub:
        raise InputError(f"forecast.hub: a hub takes weeks, and these counts are of {series[0].unit.many}. Remove it.")
    last_counted = last_counted or max(int(one.seen.max(initial=-1)) + 1 for one in series)
    if settings.needs_calendar:
        first, periods = series[0].start_of(0), series[0].counts.size
        calendars = calendars or learn(series, settings, first, periods, every_origin(periods, last_counted, settings))
        series = [replace(one, calendar=calendars.calendar(one.name)) for one in series]
    reported, accidents = series, [accidents_of(one, settings) for one in series]
    if settings.nets_accidents:
        series = list(map(net_of, reported, accidents))
    records = [_unfitted(place._replace(series=one), settings, seed) for place, one in zip(places, series, strict=True)]
    for record, own in zip(records, accidents, strict=True):
        record.accidents = as_rows(own)
    if calendars:
        for record in records:
            record.calendar, record.calendar_years = calendars.whole.effects, calendars.whole.years
    usable = [index for index, record in enumerate(records) if not record.models]
    for together in [usable] if usable and settings.fits_together else [[index] for index in usable]:
        job = Job([series[index] for index in together], settings, seed, threads, calendars)
        job = replace(job, reported=[reported[index] for index in together])
        _fill([records[index] for index in together], job, origins(last_counted, settings.validation))
    return records


def _unfitted(place: Place, settings: FitSettings, seed: int) -> Record:
    series = place.series
    known, too_little = series.population > 0, series.too_little()
    name, start, end = _period(series, settings)
    record = Record(
        analysis=name,
        start=start,
        end=end,
        seed=seed,
        settings=settings,
        state=series.name,
        first_week=series.first_week,
        notes=[*place.notes, *filter(None, [settings.warning()])],
        completeness=place.completeness,
        population=round(series.population) if known else None,
        N=series.N(settings) if known else None,
        weeks=series.observed.size,
        rmse_constant=series.rmse(np.full(series.weeks, series.observed.sum() / series.spans.lengths.sum()))
        if series.observed.size
        else np.nan,
        observed=series.counts.tolist(),
        models={},
        validation=[],
        rolling=[],
        sensitivity=[],
    )
    if place.nowcast:
        record.nowcast = OpenWeeks(**place.nowcast)
    if series.excluded is not None:
        record.excluded = series.excluded.tolist()
    if series.edges:
        record.edges = list(series.edges)
    if not too_little:
        found = attempt(partial(trend, net_of_events(series.trimmed(), settings)), "trend")
        if isinstance(found, Failure):
            record.notes.append(found.reason)
        else:
            record.trend = found
    if reason := too_little or ("" if known else "There is no population within a year of the period."):
        record.models = {name: ModelFit(status="skipped", notes=[reason]) for name in settings.models}
    elif failure := attempt(partial(check_scale, series, settings)):
        record.models = {name: _failed(failure) for name in settings.models}
    return record


def _period(series: Series, settings: FitSettings) -> tuple[str, date, date]:
    if isinstance(settings, Analysis):
        return settings.name, settings.start, settings.last_day
    return "", series.start_of(0), series.start_of(series.counts.size) - timedelta(days=1)


def _failed(failure: Failure) -> ModelFit:
    return ModelFit(status="failed", notes=[failure.reason])


def _fill(records: Sequence[Record], job: Job, tested: Sequence[int]) -> None:
    settings = job.settings
    steps = 1 + len(tested) + len(window_starts(job.periods, settings.rolling)) + bool(settings.forecast)
    label = records[0].state if len(records) == 1 else f"{len(records)} places together"
    with _progress(steps, label) as progress:
        fits = fit_models([one.trimmed() for one in job.series], settings, job.seed, job.threads)
        for name, fitted in fits.items():
            for member, (record, period) in enumerate(zip(records, job.series, strict=True)):
                found = fitted if isinstance(fitted, Failure) else attempt(partial(summarise, fitted, member, period))
                record.models[name] = _failed(found) if isinstance(found, Failure) else found
        for record in records:
            if record.fits and record.population and settings.is_free("at_risk_fraction"):
                record.N = round(record.fits[record.lead].estimates["at_risk_fraction"].value * record.population)
        progress.update()
        working = {name: fitted for name, fitted in fits.items() if not isinstance(fitted, Failure)}
        if not working:
            return
        if settings.events:
            add_events(records, job.series, working)
        job = replace(job, settings=settings.model_copy(update={"models": list(working)}), advance=progress.update)
        outcomes: dict[str, Sequence[PlaceResult[Any]]] = {
            "validation": backtest(job, tested),
            "rolling": roll(job),
            "sensitivity": sensitivity(job, working.values()),
            "forecast": forecast(job),
            "scenarios": scenarios(job, working),
        }
    for key, by_place in outcomes.items():
        for record, outcome in zip(records, by_place, strict=True):
            setattr(record, key, outcome.rows)
            record.notes += dict.fromkeys(outcome.notes)
            if outcome.lacking and not outcome.rows:
                record.untested = outcome.lacking
    for record in records if settings.nets_accidents else []:
        withhold_predictions(record)


@contextmanager
def _progress(steps: int, label: str) -> Iterator[tqdm]:
    """A bar that appears once a fit is slow, and keeps its clock running through a long step."""
    done = Event()
    with tqdm(total=steps, desc=label, unit="fit", delay=_QUIET_SECONDS, mininterval=5, miniters=0) as bar:

        def tick() -> None:
            while not done.wait(_QUIET_SECONDS):
                bar.update(0)

        Thread(target=tick, daemon=True).start()
        try:
            yield bar
        finally:
            done.set()
