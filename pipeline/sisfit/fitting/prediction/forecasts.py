"""Forecasts from an origin. Those past the period's end and those that validation scores are made alike."""

from functools import partial

from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Prediction
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.prediction.staleness import aged
from sisfit.fitting.results.records import ForecastRow

Predictions = dict[str, Prediction | Failure]


def training_start(job: Job, origin: int) -> int:
    window = job.settings.validation and job.settings.validation.window
    return max(origin - window, 0) if window else 0


def predictions(job: Job, origin: int, horizon: int) -> list[Predictions]:
    """For each series, each model's forecast of the periods from `origin`, fitted afresh to those before it."""
    refit = job.refit(training_start(job, origin), origin, horizon)
    one = job.series[0]
    too_few = Failure(f"The {one.unit.many} before {one.start_of(origin)} have under 3 counts, or only zeros.")
    made: list[Predictions] = [dict.fromkeys(job.settings.models, too_few) for _ in job.series]
    for index, member in refit.members.items():
        for model, fitted in refit.fits.items():
            if isinstance(fitted, Failure):
                made[index][model] = fitted
            else:
                made[index][model] = attempt(partial(fitted.predict, member, horizon), "forecast")
            if job.settings.nets_accidents and isinstance(fresh := made[index][model], Prediction):
                made[index][model] = aged(fresh, refit.series[member])
    return made


def forecast(job: Job) -> list[PlaceResult[ForecastRow]]:
    outcomes: list[PlaceResult[ForecastRow]] = [PlaceResult() for _ in job.series]
    if job.settings.forecast:
        for outcome, made in zip(outcomes, predictions(job, job.periods, job.settings.forecast.horizon), strict=True):
            for model, prediction in made.items():
                if isinstance(prediction, Failure):
                    outcome.notes.append(f"There is no forecast from {model}. {prediction.reason}")
                    continue
                for ahead, (expected, quantiles) in enumerate(zip(*prediction, strict=True), start=1):
                    outcome.rows.append(ForecastRow(model=model, ahead=ahead, expected=expected, quantiles=quantiles))
    return outcomes
