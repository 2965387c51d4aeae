"""Refits on parts of a period: the cut that they share, and growth and R0 in rolling windows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sisfit.fitting.fitted import Failure, Fitted, attempt, fit_models
from sisfit.fitting.problem import Series
from sisfit.fitting.records import Record
from sisfit.fitting.summary import headline
from sisfit.settings.fit import FitSettings, Rolling

_KEPT = ("growth", "growth_low", "growth_high", "R0", "R0_low", "R0_high", "rmse")


def fit_window(
    series: Sequence[Series], settings: FitSettings, seed: int, threads: int, first: int, stop: int, ahead: int = 0
) -> tuple[list[int], dict[str, Fitted | Failure]]:
    """Fit afresh on weeks first to stop - 1 alone, with curves that run `ahead` weeks further.

    Returns the indices of the series that have enough counts there, and their fits.
    """
    cuts = [replace(one, counts=np.append(one.counts[first:stop], np.full(ahead, np.nan))) for one in series]
    usable = [index for index, cut in enumerate(cuts) if not cut.too_little()]
    if not usable:
        return [], {}
    if first > 0 and settings.parameters.I0 != "first":
        # A value or range for I0 describes the period's first week, not this window's.
        settings = settings.model_copy(update={"parameters": settings.parameters.model_copy(update={"I0": "fit"})})
    return usable, fit_models([cuts[index] for index in usable], settings, seed, threads, thorough=False)


def window_starts(weeks: int, rolling: Rolling | None) -> range:
    return range(0, weeks - rolling.window + 1, rolling.step) if rolling else range(0)


def roll(
    series: Sequence[Series], settings: FitSettings, seed: int, threads: int, advance: Callable[[], object]
) -> list[list[Record]]:
    """For each series, a row per window and model."""
    rows: list[list[Record]] = [[] for _ in series]
    for first in window_starts(series[0].counts.size, settings.rolling):
        assert settings.rolling
        stop = first + settings.rolling.window
        usable, fits = fit_window(series, settings, seed, threads, first, stop)
        for index, own_rows in enumerate(rows):
            for model in settings.models:
                row = {"model": model, "first_week": first, "last_week": stop - 1}
                own_rows.append(row | (_outcome(fits[model], usable.index(index)) if index in usable else _SKIPPED))
        advance()
    return rows


_SKIPPED = {"status": "skipped", "note": "Too few counts in this window."}


def _outcome(fitted: Fitted | Failure, member: int) -> Record:
    found = fitted if isinstance(fitted, Failure) else attempt(lambda: headline(fitted, member))
    if isinstance(found, Failure):
        return {"status": "failed", "note": found.reason}
    return {"status": "ok", **{name: found.get(name) for name in _KEPT}}
