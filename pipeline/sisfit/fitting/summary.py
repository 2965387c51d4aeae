"""What is reported of one model's fit to one series."""

from functools import partial
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.checks.comparison import against_the_constant_model
from sisfit.fitting.checks.misfit import misfits
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.slots import Slot
from sisfit.fitting.observation.bands import count_band
from sisfit.fitting.observation.losses import NegativeBinomial
from sisfit.fitting.results.records import ModelFit, Phase, Transmission
from sisfit.fitting.series import Series

_LAGS = 8
_RUNS_STRAY = "Only the runs stray so: lower `simulator.precision`, and set `imports` if runs die out."


def summarise(fitted: Fitted, member: int, period: Series) -> ModelFit:
    """`period` is the series with the empty weeks at its ends, which the fit left out."""
    problem, curve = fitted.problem, fitted.best.curves[member]
    one, estimates = problem.series[member], fitted.estimates(member)
    slots = [slot for slot in problem.slots if member in slot.members]
    free = [slot.name for slot in slots]
    at_edge = [slot for slot in slots if slot in problem.smooth and slot.is_at_edge(slot.of(fitted.best.point))]
    path, details = fitted.path(member), fitted.details(member)
    check = partial(misfits, one, problem.settings, _loosening(free, at_edge), problem.model.name)
    flaws = check(curve, details.get("mc_error", 0))
    if flaws and fitted.equations is not fitted and not check(fitted.equations.best.curves[member], 0):
        flaws = [flaw.model_copy(update={"mend": _RUNS_STRAY}) for flaw in flaws]
    undetermined = [
        slot.name
        for slot in slots
        if slot.is_undetermined(*estimates[slot.name][1:]) or (flaws and slot.parameter.shape)
    ]
    notes = [f"{slot.name} is at the edge of its range, {slot.low:g} to {slot.high:g}." for slot in at_edge]
    notes += [f"{flaw.problem} {flaw.mend}" for flaw in flaws]
    notes += ["No parameter of this fit is a finding."] if flaws else _claims(fitted, slots, undetermined)
    if len(slots) >= one.observed.size:
        notes.append("There are as many free parameters as counts, or more.")
    first = int(period.seen[0])

    def by_week(values: Floats) -> list[float]:
        return np.pad(values, (first, period.counts.size - first - values.size), constant_values=np.nan).tolist()

    if "spread" in details:
        details["spread"] = [by_week(end) for end in details["spread"]]
    if "phases" in details:
        details["phases"] = [_later(phase, first) for phase in details["phases"]]
    if fitted.equations is fitted or problem.model.name not in problem.settings.models:
        details |= fitted.landscape.maps(member)
    if problem.settings.needs_calendar:
        details |= against_the_constant_model(fitted.equations, member)
    reach = np.exp(np.minimum(path.reach, 100))
    return ModelFit(
        status="ok",
        notes=notes + fitted.notes(member),
        estimates=estimates,
        rmse=fitted.rmse(member),
        free=free,
        undetermined=undetermined,
        misfits=flaws,
        curve=by_week(curve),
        band=[by_week(end) for end in count_band(one.counts, curve, max(fitted.freedom(member), one.seen.size - 2))],
        transmission=Transmission(
            tau=by_week(path.tau), R=by_week(path.R), R_low=by_week(path.R / reach), R_high=by_week(path.R * reach)
        ),
        **_diagnostics(fitted, member),
        **details,
    )


def _later(phase: Phase, weeks: int) -> Phase:
    return phase.model_copy(update={"first_week": phase.first_week + weeks, "last_week": phase.last_week + weeks})


def _diagnostics(fitted: Fitted, member: int) -> dict[str, Any]:
    one, curve = fitted.problem.series[member], fitted.best.curves[member]
    standardised = (one.counts - curve) / np.sqrt(np.maximum(curve, 0.1))
    centred = np.nan_to_num(standardised - np.nanmean(standardised))
    lags = range(1, min(_LAGS, one.observed.size // 2) + 1)
    loss = fitted.problem.losses[member]
    return {
        "dispersion": float(np.nansum(standardised**2)) / fitted.freedom(member),
        "autocorrelation": [float(centred[lag:] @ centred[:-lag] / max(centred @ centred, 1e-300)) for lag in lags],
        "negative_binomial_size": loss.size if isinstance(loss, NegativeBinomial) else None,
    }


def _claims(fitted: Fitted, slots: list[Slot], undetermined: list[str]) -> list[str]:
    notes = []
    shapes = [slot.name for slot in slots if slot.parameter.shape]
    loose = [name for name in shapes if name in undetermined]
    if loose and any(slot.name == "tau" for slot in slots):
        notes.append(f"tau holds only for the {', '.join(loose)} shown; other values fit about as well.")
    if (narrowed := [name for name in shapes if name not in loose]) and fitted.problem.model.caveat:
        notes.append(fitted.problem.model.caveat.format(", ".join(narrowed)))
    return notes


def _loosening(free: list[str], at_edge: list[Slot]) -> str:
    if fixed := [name for name in ("tau", "I0") if name not in free]:
        return f"Let {' and '.join(fixed)} be fitted, under `parameters`."
    return "Widen the range of tau, under `parameters`." if any(slot.name == "tau" for slot in at_edge) else ""
