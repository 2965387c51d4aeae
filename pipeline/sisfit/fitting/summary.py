"""What is reported of one model's fit to one series."""

import math
from functools import partial
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.checks.comparison import against_the_constant_model
from sisfit.fitting.checks.evidence import against_the_evidence, left_out
from sisfit.fitting.checks.misfit import advice_on_imports, misfits
from sisfit.fitting.data.series import Series
from sisfit.fitting.events.counts import net_of_events
from sisfit.fitting.inference.burden import burden
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.free import FreeParameter
from sisfit.fitting.observation.bands import count_band
from sisfit.fitting.results.net import are_too_few
from sisfit.fitting.results.records import ModelFit, Phase, Transmission
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import PARAMETERS

_LAGS, _ENOUGH_FINAL = 8, 12
_RUNS_STRAY = "Only the runs stray so: lower `simulator.precision`, and set `imports` if runs die out."


def summarise(fitted: Fitted, member: int, period: Series) -> ModelFit:
    """`period` is the series with the empty periods at its ends, which the fit left out."""
    problem, curve = fitted.problem, fitted.best.curves[member]
    one, estimates = problem.series[member], fitted.estimates(member)
    parameters = [
        parameter for parameter in problem.free if member in parameter.members and parameter.name in PARAMETERS
    ]
    free = [parameter.name for parameter in parameters]
    at_edge = [
        parameter
        for parameter in parameters
        if parameter in problem.smooth and parameter.is_at_edge(parameter.of(fitted.best.point))
    ]
    path, details = fitted.path(member), fitted.details(member)
    net = net_of_events(one, problem.settings, fitted.best.point[member])
    check = partial(
        misfits, net, problem.settings, _loosening(one, problem.settings, free, at_edge), problem.model.name
    )
    flaws = check(curve, details.get("mc_error", 0))
    if flaws and fitted.equations is not fitted and not check(fitted.equations.best.curves[member], 0):
        flaws = [flaw.model_copy(update={"mend": _RUNS_STRAY}) for flaw in flaws]
    undetermined = [
        parameter.name
        for parameter in parameters
        if parameter.is_undetermined(*estimates[parameter.name][1:]) or (flaws and parameter.declared.shape)
    ]
    notes = [
        f"{parameter.name} is at the edge of its range, {parameter.low:g} to {parameter.high:g}."
        for parameter in at_edge
    ]
    notes += [f"{flaw.problem} {flaw.mend}" for flaw in flaws]
    notes += ["No parameter of this fit is a finding."] if flaws else _claims(fitted, parameters, undetermined)
    if not flaws and not problem.settings.parameters.imports and not are_too_few(one.observed):
        notes += filter(None, [advice_on_imports(one, problem.settings)])
    if len(parameters) >= one.observed.size:
        notes.append("There are as many free parameters as counts, or more.")
    first = int(period.seen[0])

    def padded(values: Floats) -> list[float]:
        return period.padded(values).tolist()

    if "spread" in details:
        details["spread"] = list(map(padded, details["spread"]))
    if "phases" in details:
        details["phases"] = [_by_period(phase, one, first) for phase in details["phases"]]
    if fitted.equations is fitted or problem.model.name not in problem.settings.models:
        details |= fitted.profile.maps(member)
    if problem.settings.varies:
        details |= against_the_constant_model(fitted.equations, member)
    expected, (tau, R, half_width) = one.periods.total(curve), map(one.periods.mean, path)
    counts, factor = one.allocated(expected), np.exp(np.minimum(half_width, 100))
    left, spare = fitted.degrees_of_freedom(member), one.observed.size - 2.0
    if one.final is not None and (final := np.isfinite(counts[: one.final]).sum()) >= _ENOUGH_FINAL:
        # Estimates are smoother than the counts that they will become.
        share = final / np.isfinite(counts).sum()
        counts[one.final :], left, spare = np.nan, left * share, spare * share
    weekly = {"tau": tau, "R": R, "R_low": R / factor, "R_high": R * factor} | burden(fitted, member)
    return ModelFit(
        status="ok",
        notes=notes + fitted.notes(member) + left_out(fitted, member),
        estimates=estimates,
        rmse=fitted.rmse(member),
        free=free,
        undetermined=undetermined,
        misfits=flaws,
        curve=padded(expected),
        band=list(map(padded, count_band(counts, expected, max(left, spare)))),
        transmission=Transmission(**{name: padded(values) for name, values in weekly.items()}),
        negative_binomial_size=getattr(problem.units[member].counts.loss, "size", math.nan),
        **_diagnostics(counts, expected, left),
        **against_the_evidence(fitted, member),
        **details,
    )


def _by_period(phase: Phase, series: Series, skipped: int) -> Phase:
    first, last = skipped + np.searchsorted(series.periods.last[:-1], [phase.first_week, phase.last_week])
    return phase.model_copy(update={"first_week": int(first), "last_week": int(last)})


def _diagnostics(counts: Floats, expected: Floats, degrees_of_freedom: float) -> dict[str, Any]:
    standardised = (counts - expected) / np.sqrt(np.maximum(expected, 0.1))
    centred = np.nan_to_num(standardised - np.nanmean(standardised))
    lags = range(1, min(_LAGS, np.sum(~np.isnan(counts)) // 2) + 1)
    return {
        "dispersion": float(np.nansum(standardised**2)) / degrees_of_freedom,
        "autocorrelation": [float(centred[lag:] @ centred[:-lag] / max(centred @ centred, 1e-300)) for lag in lags],
    }


def _claims(fitted: Fitted, parameters: list[FreeParameter], undetermined: list[str]) -> list[str]:
    notes = []
    shapes = [parameter.name for parameter in parameters if parameter.declared.shape]
    loose = [name for name in shapes if name in undetermined]
    if loose and any(parameter.name == "tau" for parameter in parameters):
        notes.append(f"tau holds only for the {', '.join(loose)} shown; other values fit about as well.")
    if (narrowed := [name for name in shapes if name not in loose]) and fitted.problem.model.caveat:
        notes.append(fitted.problem.model.caveat.format(", ".join(narrowed)))
    return notes


def _loosening(series: Series, settings: FitSettings, free: list[str], at_edge: list[FreeParameter]) -> str:
    if fixed := [name for name in ("tau", "I0") if name not in free]:
        return f"Let {' and '.join(fixed)} be fitted, under `parameters`."
    if advice := advice_on_imports(series, settings):
        return advice
    return (
        "Widen the range of tau, under `parameters`." if any(parameter.name == "tau" for parameter in at_edge) else ""
    )
