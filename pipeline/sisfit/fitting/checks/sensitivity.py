"""How the conclusions about the process move with the assumptions: at_risk_fraction, gamma and reported_fraction."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.results.records import Estimate, SensitivityRow
from sisfit.settings.fit import FitSettings

# The refit holds H and M, which can cost one more standard deviation.
_RULED_OUT = (1.96 + 1.0) ** 2


def sensitivity(job: Job, fits: Iterable[Fitted]) -> list[PlaceResult[SensitivityRow]]:
    """For each series, a row per model and changed assumption. The simulator is represented by its equations."""
    outcomes: list[PlaceResult[SensitivityRow]] = [PlaceResult() for _ in job.series]
    if job.settings.sensitivity is None:
        return outcomes
    for model, fitted in {each.problem.model.name: each.equations for each in fits}.items():
        settings, offsets = fitted.problem.settings, attempt(partial(_offsets, fitted), "sensitivity check")
        changed = {change: settings.times(*change) for change in settings.other_assumptions()}
        for (key, factor), assumed in ({("none", 1.0): settings} | changed).items():
            found: list[dict[str, Any]] | Failure
            if isinstance(offsets, Failure):
                found = offsets
            else:
                found = attempt(partial(_refitted, fitted, assumed, offsets), "sensitivity check")
            for member, outcome in enumerate(outcomes):
                row = {"model": model, "assumption": key, "factor": factor}
                if isinstance(found, Failure):
                    row |= {"status": "failed", "note": found.reason}
                    outcome.notes += [found.reason] * found.broke
                else:
                    row |= found[member]
                outcome.rows.append(SensitivityRow.model_validate(row))
    return outcomes


def is_ruled_out(refit: Fitted, fitted: Fitted, member: int) -> bool:
    """Whether the priors and the evidence speak clearly against the assumptions of a refit."""
    if not fitted.problem.units[member].terms:
        return False
    return refit.deviance_of_terms(member) - fitted.deviance_of_terms(member) > _RULED_OUT


def _offsets(fitted: Fitted) -> list[tuple[float, float]]:
    """Holding c, H and M narrows the interval for growth. This is how far each end of the full one lies outside it."""
    held, members = fitted.under(fitted.problem.settings), range(len(fitted.problem.series))
    pairs = [(fitted.intervals(member)["growth"], held.intervals(member)["growth"]) for member in members]
    return [(full[0] - narrow[0], full[1] - narrow[1]) for full, narrow in pairs]


def _refitted(fitted: Fitted, settings: FitSettings, offsets: list[tuple[float, float]]) -> list[dict[str, Any]]:
    refit, rows = fitted.under(settings), []
    for member, (below, above) in enumerate(offsets):
        found = refit.estimates(member)
        value, low, high = found["growth"]
        row = {"status": "ok", "tau": found["tau"].value, "R0": found["R0"].value, "rmse": refit.rmse(member)}
        if is_ruled_out(refit, fitted, member):
            row["note"] = "The evidence rules this out."
        rows.append(row | {"growth": Estimate(value, low + below, high + above)})
    return rows
