"""The cells of the tables of fits. Their columns follow from the declared parameters."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from sisfit.fitting.results.records import Estimate, ModelFit, Record
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.numbers import number
from sisfit.settings.parameters import PARAMETERS

UNDETERMINED = "A value marked ? is one of many that fit."
_MOST_LINES = 5


class Cell(NamedTuple):
    text: str
    under: str = ""
    value: float = math.nan  # to sort by
    doubtful: bool = False


def parameters_in_use(records: Iterable[Record]) -> list[str]:
    """All but those that no model has, that are fixed at 0 everywhere, or that are assumed."""
    fits = [fit for record in records for fit in record.fits.values()]
    return [
        name
        for name, declared in PARAMETERS.items()
        if any(name in fit.free for fit in fits)
        or (not declared.assumed and any(fit.estimates.get(name, Estimate(0)).value != 0 for fit in fits))
    ]


def trend_cell(record: Record, pace: Pace) -> Cell:
    return _estimated(record.trend, pace.change, pace.unit)


def estimate_cell(fit: ModelFit, name: str, pace: Pace, in_full: bool = False) -> Cell:
    """For a parameter, R0 or growth. `in_full` gives an undetermined value too, marked as such."""
    estimate = fit.estimates.get(name, Estimate())
    if math.isnan(estimate.value):
        return Cell(number(None))
    if name in PARAMETERS and name not in fit.free:
        return Cell(number(estimate.value), "fixed", estimate.value)
    if fit.misfits:
        return Cell("no claim", doubtful=True)
    if name == "growth":
        return _estimated(estimate, pace.change, pace.unit)
    cell = _estimated(estimate, partial(number, digits=4 if name == "R0" else 3))
    # The counts fix how fast infection spreads, so tau goes up or down to make up for the groups' sizes.
    if name in fit.undetermined or (name == "tau" and {"c", "H", "M"} & set(fit.undetermined)):
        return Cell(f"{cell.text}?", cell.under, doubtful=True) if in_full else Cell("?", doubtful=True)
    return cell


def fitted_values(records: Sequence[Record]) -> list[str]:
    """For the console: a line for each of a few places, or else the medians."""
    sound = [record for record in records if record.fits and not record.fits[record.lead].misfits]
    groups = {"Medians": sound} if len(sound) > _MOST_LINES else {record.state: [record] for record in sound}
    lines = []
    for label, own in groups.items():
        fits, told = [record.fits[record.lead] for record in own], []
        for name in [*(name for name in PARAMETERS if name in fits[0].free), "R0"]:
            if cells := [estimate_cell(fit, name, Pace.of(own[:1])) for fit in fits if name in fit.estimates]:
                value = median(fit.estimates[name].value for fit in fits if name in fit.estimates)
                doubt = "?" * (2 * sum(cell.doubtful for cell in cells) > len(cells))
                told += [f"{name} {number(value, 4 if name == 'R0' else 3)}{doubt}"] * (not math.isnan(value))
        lines += [f"{label} ({own[0].lead}): {', '.join(told)}."] * bool(told)
    return lines + [UNDETERMINED] * any(re.search(r"\d\?[,.]", each) for each in lines)


def _estimated(estimate: Estimate, written: Callable[[float], str], unit: str = "") -> Cell:
    if math.isnan(estimate.value):
        return Cell(number(None))
    ends = f"{written(estimate.low)} to {written(estimate.high)}" if estimate.low < estimate.high else ""
    return Cell(f"{written(estimate.value)} {unit}".strip(), ends, estimate.value)
