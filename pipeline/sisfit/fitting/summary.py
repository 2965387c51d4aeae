"""What is reported of one model's fit to one series."""

import math

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.bands import count_quantiles
from sisfit.fitting.fitted import Fitted, FittedSimulator
from sisfit.fitting.losses import NegativeBinomial
from sisfit.fitting.problem import SHAPE, Slot
from sisfit.fitting.records import Record
from sisfit.fitting.uncertainty import growth, is_undetermined

_LAGS = 8
_MOSTLY = 0.5


def headline(fitted: Fitted, member: int) -> Record:
    """The estimates with their intervals, under the names of the columns of fits.csv."""
    values, curve = fitted.best.point[member], fitted.best.curves[member]
    one = fitted.problem.series[member]
    row: Record = {name: getattr(values, name) for name in fitted.problem.model.parameters}
    row |= {"R0": fitted.R0(member), "growth": growth(curve), "rmse": _rms(one.observed - curve[one.seen])}
    for name, (low, high) in fitted.intervals(member).items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row


def summarise(fitted: Fitted, member: int) -> Record:
    row = headline(fitted, member)
    slots = [slot for slot in fitted.problem.slots if member in slot.members]
    undetermined = [
        slot.name for slot in slots if is_undetermined(slot, (row[f"{slot.name}_low"], row[f"{slot.name}_high"]))
    ]
    curve = fitted.best.curves[member]
    row |= {
        "status": "ok",
        "notes": _notes(fitted, member, slots, undetermined),
        "free": [slot.name for slot in slots],
        "undetermined": undetermined,
        "curve": curve,
        "band": _band(fitted, member),
        **_diagnostics(fitted, member),
    }
    if isinstance(fitted, FittedSimulator):
        runs = fitted.runs.ensembles[member]
        row |= {"replicates": runs.replicates, "mc_error": runs.error, "died_out": runs.died_out}
        row["spread"] = [runs.low, runs.high]
    if not isinstance(fitted, FittedSimulator) or "groups" not in fitted.problem.settings.models:
        row |= _search_record(fitted.equations if isinstance(fitted, FittedSimulator) else fitted, slots)
    return row


def widened(fitted: Fitted, variance: Floats) -> Floats:
    """A variance that is itself an estimate, scaled so that normal quantiles match Student's at 95%."""
    return variance * (fitted.uncertainty.critical / 1.96) ** 2


def _band(fitted: Fitted, member: int) -> Floats:
    variance = widened(fitted, fitted.uncertainty.count_variance(member))
    return count_quantiles(fitted.best.curves[member], variance, [0.025, 0.975])


def _rms(values: Floats) -> float:
    return math.sqrt(float(np.mean(values**2)))


def _diagnostics(fitted: Fitted, member: int) -> Record:
    one, curve = fitted.problem.series[member], fitted.best.curves[member]
    standardised = (one.counts - curve) / np.sqrt(np.maximum(curve, 0.1))
    centred = np.nan_to_num(standardised - np.nanmean(standardised))
    lags = range(1, min(_LAGS, one.observed.size // 2) + 1)
    loss = fitted.problem.losses[member]
    return {
        "dispersion": float(np.nansum(standardised**2)) / fitted.uncertainty.freedom(member),
        "autocorrelation": [float(centred[lag:] @ centred[:-lag] / max(centred @ centred, 1e-300)) for lag in lags],
        "negative_binomial_size": loss.size if isinstance(loss, NegativeBinomial) else None,
    }


def _search_record(fitted: Fitted, slots: list[Slot]) -> Record:
    """Profiles as [value, excess], the map of sizes as [H, M, loss / best, excess], and each start's loss / best."""
    candidates, excess = fitted.landscape
    best = max(fitted.best.loss, fitted.problem.tie(0))
    by_name = {slot.name: slot for slot in slots}
    profiles = {}
    for name in SHAPE:
        if slot := by_name.get(name):
            on_profile = {id(each) for each in fitted.search.along_c.get(slot, candidates)}
            lowest: dict[float, float] = {}
            for each, share in zip(candidates, excess, strict=True):
                if id(each) in on_profile:
                    lowest[slot.of(each.point)] = min(share, lowest.get(slot.of(each.point), math.inf))
            profiles[name] = [[value, round(share, 4)] for value, share in sorted(lowest.items())]
    cells: dict[tuple[float, float], tuple[float, float]] = {}
    if "H" in by_name and "M" in by_name:
        for each, share in zip(candidates, excess, strict=True):
            sizes = by_name["H"].of(each.point), by_name["M"].of(each.point)
            ratio, least = cells.get(sizes, (math.inf, math.inf))
            cells[sizes] = min(ratio, round(max(each.loss / best, 1), 5)), min(least, round(share, 4))
    return {
        "profiles": profiles,
        "loss_map": [[*sizes, *cell] for sizes, cell in sorted(cells.items())],
        "starts": sorted(max(loss / best, 1) for loss in fitted.search.start_losses) if slots else [],
    }


def _notes(fitted: Fitted, member: int, slots: list[Slot], undetermined: list[str]) -> list[str]:
    notes = []
    free = {slot.name: slot for slot in slots}
    loose = [name for name in undetermined if name in SHAPE]
    if loose and "tau" in free:
        notes.append(f"tau holds only for the {', '.join(loose)} shown; other values fit about as well.")
    if (narrowed := [name for name in SHAPE if name in free and name not in loose]) and fitted.problem.model.caveat:
        notes.append(fitted.problem.model.caveat.format(", ".join(narrowed)))
    for name in ("tau", "I0"):
        if slot := free.get(name):
            value = slot.of(fitted.best.point)
            if min(value / slot.low, slot.high / value) < 1.001:
                notes.append(f"{name} is at the edge of its range, {slot.low:g} to {slot.high:g}.")
    if len(slots) >= fitted.problem.series[member].observed.size:
        notes.append("There are as many free parameters as counts, or more.")
    if isinstance(fitted, FittedSimulator):
        runs = fitted.runs.ensembles[member]
        if runs.error > fitted.runs.precision:
            notes.append(f"The limit on replicates left a Monte Carlo error of {runs.error:.1%}.")
        if not fitted.runs.settled:
            notes.append("The simulator's search did not settle; this is the best point that it tried.")
        if runs.died_out > _MOSTLY:
            notes.append(f"The infection dies out in {runs.died_out:.0%} of the runs.")
    return notes
