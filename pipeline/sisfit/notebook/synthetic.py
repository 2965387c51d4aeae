"""Weekly counts made from chosen parameters, to see what counts of that kind could determine."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError, suggestion
from sisfit.fitting.dynamics.base import make_values
from sisfit.fitting.prediction.synthetic import synthetic_counts
from sisfit.notebook.arguments import by_week, people, whole
from sisfit.settings.base import validated
from sisfit.settings.fit import LARGEST_N, MOST_WEEKS, FitSettings
from sisfit.settings.parameters import PARAMETERS

_SETTINGS = ("at_risk_fraction", "reported_fraction", "gamma", "observe", "settled")


def simulate_counts(
    parameters: Mapping[str, Any],
    population: float,
    *,
    weeks: int = 52,
    start: str | date = "2001-01-01",
    model: str = "simulator",
    dispersion: float = 1.0,
    seed: int = 1,
    **settings: Any,
) -> "pd.Series[float]":
    """Make synthetic weekly counts that `fit` takes as they are.

    Args:
        parameters: A number for each of tau, c, H, M and I0, and for imports if there are any. tau may be a list, with
            a value for each week.
        population: The number of people who live in the place.
        weeks: How many weeks to make.
        start: Any day of the first week.
        model: `simulator` for one run of the process, or the name of some equations for their curve.
        dispersion: The reporting noise, as a count's variance over its mean: 1 is Poisson, more is negative binomial,
            and 0 is none. Real states have about 2 to 20.
        seed: Seeds the run and the noise.
        **settings: Any of `at_risk_fraction`, `reported_fraction`, `gamma`, `observe` and `settled`, as in the config.

    Returns:
        A pandas Series named `Synthetic`, indexed by each week's Sunday.

    Example:
        >>> import sisfit
        >>> truth = {"tau": 0.1, "c": 2, "H": 5, "M": 10, "I0": 500}
        >>> counts = sisfit.simulate_counts(truth, 10_000_000, weeks=26, dispersion=20)
        >>> len(counts), str(counts.index[0].date())
        (26, '2000-12-31')
    """
    for key in settings:
        if key not in _SETTINGS:
            raise InputError(f"simulate_counts(): unknown setting {key!r}. {suggestion(key, _SETTINGS)}")
    if whole("weeks", weeks, 1) > MOST_WEEKS:
        raise InputError(f"weeks is above the limit of {MOST_WEEKS:,}. Ask for fewer.")
    if not isinstance(dispersion, Real) or not (dispersion == 0 or 1 <= dispersion < np.inf):
        raise InputError(f"dispersion is {dispersion!r}. Give 0 for no noise, or a number from 1 up.")
    taus = _weekly_tau(parameters, weeks)
    given = settings | {"models": [model], "parameters": {**parameters, "tau": taus.max()}}
    chosen = validated(FitSettings, given | {"seasons": bool(np.ptp(taus))}, "simulate_counts()")
    numbers = {name: chosen.given(name) for name in PARAMETERS}
    if lacking := [name for name, value in numbers.items() if not isinstance(value, Real)]:
        raise InputError(f"simulate_counts(): parameters needs a number for {', '.join(lacking)}.")
    N = round(chosen.at_risk_fraction * people(population))
    if not max(numbers["I0"], 2) <= N <= LARGEST_N:
        raise InputError(f"N = {N:,} must hold I0, and be from 2 to {LARGEST_N:,}. Change at_risk_fraction.")
    seed = whole("seed", seed, 0)
    counts = synthetic_counts(model, make_values(**numbers), taus / taus.max(), N, chosen, dispersion, seed)
    sundays = pd.date_range(_sunday(start), periods=weeks, freq="7D", name="week_start")
    return pd.Series(counts, sundays, name="Synthetic")


def _weekly_tau(parameters: Any, weeks: int) -> Any:
    try:
        taus = np.broadcast_to(np.asarray(parameters["tau"], dtype=float), weeks)
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"simulate_counts(): parameters needs a tau: one number, or {weeks} of them.") from None
    if not (taus >= 0).all():
        raise InputError("simulate_counts(): tau must be 0 or more in every week.")
    return taus


def _sunday(start: str | date) -> Any:
    try:
        return by_week(pd.Series([0.0], [start])).index[0]
    except InputError:
        raise InputError(f"start is {start!r}. Give a date, or text such as '1973-01-07'.") from None
