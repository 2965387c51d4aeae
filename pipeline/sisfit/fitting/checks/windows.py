"""The trend, growth and R0 in rolling windows."""

from functools import partial
from typing import Any

from sisfit.fitting.events.measuring import net_trend
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.results.records import RollingRow
from sisfit.settings.fit import Rolling

_SKIPPED = {"status": "skipped", "note": "Too few counts in this window."}


def window_starts(weeks: int, rolling: Rolling | None) -> range:
    return range(0, weeks - rolling.window + 1, rolling.step) if rolling else range(0)


def roll(job: Job) -> list[PlaceResult[RollingRow]]:
    """For each series, a row per window and model."""
    outcomes: list[PlaceResult[RollingRow]] = [PlaceResult() for _ in job.series]
    for first in window_starts(job.periods, job.settings.rolling):
        assert job.settings.rolling
        stop = first + job.settings.rolling.window
        refit = job.refit(first, stop)
        for index, outcome in enumerate(outcomes):
            member = refit.members.get(index)
            for model in job.settings.models:
                row = {"model": model, "first_week": first, "last_week": stop - 1}
                row |= _SKIPPED if member is None else _fields(refit.fits[model], member, outcome)
                outcome.rows.append(RollingRow.model_validate(row))
    return outcomes


def _fields(fitted: Fitted | Failure, member: int, outcome: PlaceResult[RollingRow]) -> dict[str, Any]:
    found = fitted if isinstance(fitted, Failure) else attempt(partial(_estimates, fitted, member), "window's fit")
    if not isinstance(found, Failure):
        return found
    outcome.notes += [f"A rolling window is missing. {found.reason}"] * found.broke
    return {"status": "failed", "note": found.reason}


def _estimates(fitted: Fitted, member: int) -> dict[str, Any]:
    estimates = fitted.estimates(member)
    row = {"status": "ok", "growth": estimates["growth"], "R0": estimates["R0"], "rmse": fitted.rmse(member)}
    return row | {"trend": net_trend(fitted, member)}
