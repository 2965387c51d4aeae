"""Each event's factor, and the reported cases that it added or averted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import ByWeek
from sisfit.fitting.effects.step import Step, unmeasurable
from sisfit.fitting.events.counts import net_of_events
from sisfit.fitting.events.placebo import Regression, lead, placebo
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.observation.trend import trend
from sisfit.fitting.results.records import Estimate, EventRow, Record

_NORMAL = 1.96


def add_events(records: Sequence[Record], periods: Sequence[Series], fits: Mapping[str, Fitted]) -> None:
    """Of the places that were fitted together. Their trends become net of the quoted model's reporting events."""
    for record in records:
        record.events = []
    for model, fitted in fits.items():
        found: list[tuple[int, EventRow]] | Failure = attempt(
            partial(list, _rows(model, fitted, periods)), "measuring of events"
        )
        for member, record in enumerate(records):
            if isinstance(found, Failure):
                record.notes.append(f"The events have no result from {model}. {found.reason}")
            elif model in record.fits:
                record.events += [row for index, row in found if index == member]
    for member, record in enumerate(records):
        record.notes += unmeasurable(periods[member], record.settings)
        if record.lead:
            record.trend = net_trend(fits[record.lead], member, [e for e in record.events if e.model == record.lead])


def net_trend(fitted: Fitted, member: int, rows: Sequence[EventRow] = ()) -> Estimate:
    """With the error of each fitted factor on reporting: that of its row, or else the fit's own."""
    unit, reported = fitted.problem.units[member], {row.event: row.factor for row in rows}
    uncertain = []
    for name, step in _steps(fitted, member):
        if name in unit.on_reporting.fitted:
            low, high = (reported.get(step.event.name) or fitted.intervals(member)[name])[-2:]
            uncertain.append(unit.on_reporting.fitted[name] * _error(low, high))
    return trend(net_of_events(unit.series, unit.settings, fitted.best.point[member]), uncertain)


def _steps(fitted: Fitted, member: int) -> list[tuple[str, Step]]:
    return [(name, each) for name, each in fitted.problem.units[member].effects.items() if isinstance(each, Step)]


def _error(low: float, high: float) -> float:
    return math.log(high / low) / (2 * _NORMAL)


def _rows(model: str, fitted: Fitted, periods: Sequence[Series]) -> Iterator[tuple[int, EventRow]]:
    regressions = [Regression(fitted.equations, member) for member in range(len(periods))]
    intervals = cache(fitted.intervals)

    @cache
    def measured(name: str, members: tuple[int, ...]) -> dict[str, Any]:
        """The interval is the fit's own, or what the placebo dates call for if that is wider."""
        (free,) = (each for each in fitted.problem.named(name) if members[0] in each.members)
        step, together = dict(_steps(fitted, members[0]))[name], [regressions[each] for each in members]
        value, tried = free.of(fitted.best.point), placebo(together, name, step)
        ends = [end for each in members for end in intervals(each)[name]]
        ends += [free.clip(free.moved(value, sign * tried.half_width)) for sign in (-1, 1)]
        return {
            "factor": Estimate(value, min(ends), max(ends)),
            "lead": lead(together, name, step, _error(min(ends), max(ends))),
            "placebo_rate": tried.rate,
            "placebo_dates": tried.dates,
        }

    for member, period in enumerate(periods):
        steps = dict(_steps(fitted, member))
        for name, step in steps.items():
            row: dict[str, Any] = {"factor": Estimate(step.event.factor or math.nan)}
            if step.factor:
                (members,) = (tuple(each.members) for each in fitted.problem.named(name) if member in each.members)
                alike = [steps[each].event.name for each in regressions[member].alike(name) if each in steps]
                row = measured(name, members) | {"alike": alike}
            row |= _counterfactual(fitted, member, step, row["factor"], period)
            yield member, EventRow(model=model, event=step.event.name, kind=step.event.kind, **row)


def _counterfactual(fitted: Fitted, member: int, step: Step, factor: Estimate, period: Series) -> dict[str, Any]:
    """What happened is known better than what would have, so the fitted course is held and the factor taken out.

    The simulator's curve changes in proportion to that of its equations.
    """
    unit, values = fitted.equations.problem.units[member], fitted.equations.best.point[member]
    one, curve = unit.series, fitted.best.curves[member]
    reached, with_it = step.reached(one.first_week, one.weeks), np.maximum(unit.curve(values), 1e-300)

    def without(size: float) -> Floats:
        undone = unit.with_effects(undone=ByWeek(step.acts_on, one.first_week, -math.log(size) * reached))
        return one.periods.total(curve * undone.curve(values) / with_it)

    curves = np.array([without(size) for size in factor if not math.isnan(size)])
    cases = one.periods.total(curve).sum() - curves.sum(axis=1)
    padded = period.padded(curves)
    if not step.factor:
        return {"cases": Estimate(float(cases[0])), "without": padded[0].tolist()}
    return {
        "cases": Estimate(float(cases[0]), float(cases.min()), float(cases.max())),
        "without": padded[0].tolist(),
        "without_band": [padded.min(axis=0).tolist(), padded.max(axis=0).tolist()],
    }
