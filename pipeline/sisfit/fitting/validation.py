"""Does a model predict anything? Forecasts from past origins, scored beside two baselines."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.bands import count_quantiles
from sisfit.fitting.fitted import Failure, Fitted, attempt
from sisfit.fitting.problem import Series
from sisfit.fitting.records import Record
from sisfit.fitting.scores import BASELINES
from sisfit.fitting.summary import widened
from sisfit.fitting.windows import fit_window
from sisfit.settings.fit import FitSettings, Validation

_SHORTEST_TRAINING = 6
# The eleven central intervals of the COVID-19 Forecast Hub's score (Bracher, Ray, Gneiting and Reich, 2021).
_MISSES = np.array([0.02, 0.05, *np.arange(1, 10) / 10])
LEVELS = np.concatenate([_MISSES / 2, [0.5], 1 - _MISSES[::-1] / 2])
_LOW_95, _HIGH_95 = 1, -2

Forecast = tuple[Floats, Floats]  # mean and variance, by week ahead


def origins(weeks: int, validation: Validation | None) -> list[int]:
    """The first unseen week of each forecast."""
    if validation is None:
        return []
    latest, shortest = weeks - validation.horizon, validation.window or _SHORTEST_TRAINING
    return sorted(range(latest, shortest - 1, -validation.step)[: validation.origins])


def weighted_interval_score(quantiles: Floats, count: float) -> float:
    """For quantiles at LEVELS: twice the mean pinball loss. It is in cases, and lower is better."""
    return float(2 * np.mean(((count < quantiles) - LEVELS) * (quantiles - count)))


def backtest(
    series: Sequence[Series], settings: FitSettings, seed: int, threads: int, advance: Callable[[], object]
) -> list[list[Record]]:
    """For each series, a row per forecast. Every parameter is fitted afresh from the weeks before the origin.

    An origin at which any method has no forecast is left out for all, so that they are scored on the same counts.
    """
    rows: list[list[Record]] = [[] for _ in series]
    validation = settings.validation
    for origin in origins(series[0].counts.size, validation):
        assert validation
        first = origin - validation.window if validation.window else 0
        usable, fits = fit_window(series, settings, seed, threads, first, origin, validation.horizon)
        for member, index in enumerate(usable):
            past = series[index].counts[first:origin]
            made = {name: attempt(partial(_forecast, fit, member, validation.horizon)) for name, fit in fits.items()}
            made |= {name: _baseline(past, span, validation.horizon) for name, span in BASELINES.items()}
            forecasts = {name: forecast for name, forecast in made.items() if not isinstance(forecast, Failure)}
            if len(forecasts) == len(made):
                future = series[index].counts[origin : origin + validation.horizon]
                rows[index] += [row for item in forecasts.items() for row in _scored(*item, origin, future)]
        advance()
    return rows


def _forecast(fitted: Fitted | Failure, member: int, horizon: int) -> Forecast | Failure:
    if isinstance(fitted, Failure):
        return fitted
    curve = fitted.best.curves[member]
    weeks = list(range(curve.size - horizon, curve.size))
    return curve[weeks], widened(fitted, fitted.uncertainty.forecast_variance(member, weeks))


def _baseline(past: Floats, span: int, horizon: int) -> Forecast:
    """The mean of the last `span` weeks, or the latest such mean if they are empty, with its past errors' variance."""
    made = np.full(past.size, np.nan)
    for week in range(past.size):
        recent = past[max(week + 1 - span, 0) : week + 1]
        recent = recent[~np.isnan(recent)]
        made[week] = recent.mean() if recent.size else made[week - 1]
    variances = []
    for ahead in range(1, horizon + 1):
        errors = past[ahead:] - made[:-ahead]
        errors = errors[~np.isnan(errors)]
        variances.append(np.mean(errors**2) if errors.size else 2 * np.nanvar(past))
    return np.full(horizon, made[-1]), np.array(variances)


def _scored(method: str, forecast: Forecast, origin: int, future: Floats) -> list[Record]:
    quantiles = count_quantiles(*forecast, LEVELS).T
    return [
        {
            "method": method,
            "origin": origin,
            "ahead": step + 1,
            "observed": count,
            "forecast": forecast[0][step],
            "low": quantiles[step, _LOW_95],
            "high": quantiles[step, _HIGH_95],
            "wis": weighted_interval_score(quantiles[step], count),
        }
        for step, count in enumerate(future.tolist())
        if not math.isnan(count)
    ]
