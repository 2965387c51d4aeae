"""Does a model predict anything? Forecasts from past origins, scored beside two baselines."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.checks.origins import SHORTEST_TRAINING
from sisfit.fitting.failures import Failure
from sisfit.fitting.inference.fitted import Prediction
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.observation.bands import count_quantiles
from sisfit.fitting.prediction.forecasts import predictions, training_start
from sisfit.fitting.results.records import LEVELS, ValidationRow
from sisfit.fitting.results.scores import BASELINES

_BANDS = {"low": 0.025, "high": 0.975, "low_50": 0.25, "high_50": 0.75}


def weighted_interval_score(quantiles: Floats, count: float) -> float:
    """For quantiles at LEVELS: twice the mean pinball loss. It is in cases, and lower is better."""
    return float(2 * np.mean(((count < quantiles) - np.array(LEVELS)) * (quantiles - count)))


def backtest(job: Job, origins: Sequence[int]) -> list[PlaceResult[ValidationRow]]:
    """An origin at which any method has no forecast is left out for all, so that they are scored on the same counts."""
    if (validation := job.settings.validation) is None:
        return [PlaceResult() for _ in job.series]
    horizon, needed = validation.horizon, validation.window or SHORTEST_TRAINING
    short = f"There are too few {job.series[0].unit.many} to hold {horizon} out and fit {needed}."
    outcomes: list[PlaceResult[ValidationRow]] = [PlaceResult(lacking=short) for _ in job.series]
    finals = [one.as_far_as_final().counts for one in job.series]
    for origin in origins:
        made_by_place = predictions(job, origin, horizon)
        for one, final, outcome, made in zip(job.known_before(origin), finals, outcomes, made_by_place, strict=True):
            if not one.seen.size or origin - one.seen[0] < min(needed, SHORTEST_TRAINING):
                continue
            forecasts = {model: each for model, each in made.items() if not isinstance(each, Failure)}
            if failures := [each for each in made.values() if isinstance(each, Failure)]:
                outcome.lacking = failures[0].reason
                outcome.notes += [f"Validation lost an origin. {each.reason}" for each in failures if each.broke]
                continue
            outcome.lacking = f"The {one.unit.many} that were held out have no counts."
            # The baselines are spared the same accidents as the models, which would otherwise win by those alone.
            past = one.allocated(one.periods.lengths)[training_start(job, origin) : origin]
            forecasts |= {name: baseline(past, span, horizon) for name, span in BASELINES.items()}
            for method, forecast in forecasts.items():
                outcome.rows += _scored(method, forecast, origin, final[origin : origin + horizon])
    return outcomes


def baseline(past: Floats, span: int, horizon: int) -> Prediction:
    """The mean of the last `span` weeks, or the latest such mean if they are empty, with its past errors' variance."""
    sums, counted = (np.convolve(each, np.ones(span))[: past.size] for each in (np.nan_to_num(past), ~np.isnan(past)))
    means = np.divide(sums, counted, out=np.full(past.size, np.nan), where=counted > 0)
    made = means[np.maximum.accumulate(np.where(counted > 0, np.arange(past.size), 0))]
    variances = []
    for ahead in range(1, horizon + 1):
        errors = past[ahead:] - made[:-ahead]
        errors = errors[~np.isnan(errors)]
        variances.append(np.mean(errors**2) if errors.size else 2 * np.nanvar(past))
    expected = np.full(horizon, made[-1])
    return Prediction(expected, count_quantiles(expected, variances, LEVELS).T)


def _scored(method: str, forecast: Prediction, origin: int, future: Floats) -> Iterator[ValidationRow]:
    for ahead, (count, expected, quantiles) in enumerate(zip(future, *forecast, strict=True), start=1):
        if not math.isnan(count):
            bands = {end: quantiles[LEVELS.index(level)] for end, level in _BANDS.items()}
            wis = weighted_interval_score(quantiles, count)
            yield ValidationRow(
                method=method, origin=origin, ahead=ahead, observed=count, forecast=expected, wis=wis, **bands
            )
