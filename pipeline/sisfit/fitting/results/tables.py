"""The tables that are made from records."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from sisfit.fitting.results.net import announced
from sisfit.fitting.results.records import (
    ESTIMATED,
    LEVELS,
    CalendarEffect,
    Part,
    Record,
    RollingRow,
    SensitivityRow,
    Transmission,
    ValidationRow,
)
from sisfit.settings.parameters import ASSUMED

Row = dict[str, Any]
_WEEK_INDICES = ("origin", "first_week", "last_week")
_OF_A_SOURCE = {"term", "deviance"}
_FOR_LONGER_SPANS = {
    name: name.replace("week", "period") for name in ("weeks", "week_start", "first_week", "last_week")
}
_DAY = timedelta(days=1)


class ResultTable(NamedTuple):
    columns: list[str]
    of_record: Callable[[Record], Iterable[Row]]
    by_place: bool = True  # otherwise every record of an analysis gives the same rows

    def headings(self, records: Iterable[Record]) -> list[str]:
        """The columns as they are written. A month is never called a week."""
        weekly = not any(record.edges for record in records)
        return [column if weekly else _FOR_LONGER_SPANS.get(column, column) for column in self.columns]

    def rows(self, records: Sequence[Record]) -> Iterator[Row]:
        """The rows of one analysis."""
        for record in records if self.by_place else records[:1]:
            about = {"analysis": record.analysis, "state": record.state}
            for row in self.of_record(record):
                yield {column: row.get(column, about.get(column)) for column in self.columns}


def _with_ends(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_low", "_high")]


def _columns_of(part: type[Part]) -> list[str]:
    estimates = part.estimate_fields()
    return [each for name in part.model_fields for each in (_with_ends(name) if name in estimates else [name])]


def _fit_rows(record: Record) -> Iterator[Row]:
    place = {key: getattr(record, key) for key in ("weeks", "population", "N", "rmse_constant")}
    place |= {key: getattr(record.settings, key) for key in ASSUMED}
    place |= {"start": record.start.isoformat(), "end": record.end.isoformat()} | record.trend.columns("trend")
    for model, fit in record.models.items():
        words = {
            "note": " ".join(fit.notes + record.notes),
            "undetermined": " ".join(fit.undetermined),
            "misfit": " ".join(misfit.kind for misfit in fit.misfits),
        }
        yield (
            place | {"model": model} | fit.model_dump(include={"estimates", *_FIT_COLUMNS}, exclude_unset=True) | words
        )


def _check_rows(check: str, record: Record) -> Iterator[Row]:
    """Weeks become the dates of their Sundays."""
    for part in getattr(record, check):
        row = part.model_dump()
        yield row | {key: record.sunday(row[key]) for key in _WEEK_INDICES if key in row}


def _transmission_rows(record: Record) -> Iterator[Row]:
    for model, fit in record.fits.items():
        if fit.transmission:
            columns = {"week_start": record.week_starts, "expected": fit.curve} | dict(fit.transmission)
            columns = {name: cells for name, cells in columns.items() if cells}
            for cells in zip(*columns.values(), strict=True):
                yield {"model": model} | dict(zip(columns, cells, strict=True))


def _evidence_rows(record: Record) -> Iterator[Row]:
    for model, fit in record.fits.items():
        for source in fit.sources:
            observed, expected = source.totals
            yield {"model": model, "observed": observed, "expected": expected} | source.model_dump(include=_OF_A_SOURCE)


def _change_rows(record: Record) -> Iterator[Row]:
    for model in record.fits:
        for phase in announced(record, model):
            weeks = {"first_week": record.sunday(phase.first_week), "last_week": record.sunday(phase.last_week)}
            sizes = map(math.expm1, (phase.change, phase.low, phase.high))
            yield {"model": model} | weeks | dict(zip(_with_ends("change"), sizes, strict=True))


def _forecast_rows(record: Record) -> Iterator[Row]:
    """The hubverse's quantile format. The reference date is the period's last day, a Saturday for weeks."""
    last = len(record.observed) - 1
    for row in record.forecast:
        task = {
            "model_id": f"sisfit-{row.model}",
            "location": record.state,
            "reference_date": record.sunday(last + 1) - _DAY,
            "horizon": row.ahead,
            "target": "inc case" if record.edges else "wk inc case",
            "target_end_date": record.sunday(last + row.ahead + 1) - _DAY,
            "output_type": "quantile",
        }
        for level, value in zip(LEVELS, row.quantiles, strict=True):
            yield task | {"output_type_id": level, "value": value}


def curve_columns(record: Record) -> dict[str, list[Any]]:
    """The columns of curves.csv. A model with no fit has an empty one."""
    blank = [None] * len(record.observed)
    curves: dict[str, list[Any]] = {model: fit.curve or blank for model, fit in record.models.items()}
    if record.edges:
        ends = [day - _DAY for day in record.edges[1:]]
        return {"period_start": record.week_starts, "period_end": ends, "observed": record.observed, **curves}
    return {"week_start": record.week_starts, "observed": record.observed, **curves}


# Released columns keep their places, so the columns of any further parameter come after them.
_RELEASED = ["tau", "c", "H", "M", "I0", "R0", "growth"]
_FIT_COLUMNS = [
    *["analysis", "state", "model", "status", "note", "start", "end", "weeks", "population", "N"],
    *[*_RELEASED, "rmse", "rmse_constant", "undetermined"],
    *[f"{name}_{end}" for name in ["growth", *_RELEASED[:-1]] for end in ("low", "high")],
    *["dispersion", "replicates", "mc_error", "died_out", *_with_ends("trend"), "misfit"],
    *_with_ends(*(name for name in ESTIMATED if name not in _RELEASED)),
]
_CHECKS: dict[str, type[Part]] = {"validation": ValidationRow, "rolling": RollingRow, "sensitivity": SensitivityRow}
_HUBVERSE = [
    *["model_id", "location", "reference_date", "horizon", "target", "target_end_date"],
    *["output_type", "output_type_id", "value"],
]
TABLES = {
    "fits": ResultTable(_FIT_COLUMNS, _fit_rows),
    **{
        check: ResultTable(["analysis", "state", *_columns_of(part)], partial(_check_rows, check))
        for check, part in _CHECKS.items()
    },
    "transmission": ResultTable(
        ["analysis", "state", "model", "week_start", "expected", *_columns_of(Transmission)], _transmission_rows
    ),
    "calendar": ResultTable(
        ["analysis", *_columns_of(CalendarEffect)], partial(_check_rows, "calendar"), by_place=False
    ),
    "evidence": ResultTable(["analysis", "state", "model", "term", "observed", "expected", "deviance"], _evidence_rows),
    "accidents": ResultTable(
        ["analysis", "state", "kind", "first_week", "last_week", "observed", "expected"],
        partial(_check_rows, "accidents"),
    ),
    "changes": ResultTable(
        ["analysis", "state", "model", "first_week", "last_week", *_with_ends("change")], _change_rows
    ),
    "forecast": ResultTable(["analysis", *_HUBVERSE], _forecast_rows),
    "events": ResultTable(
        ["analysis", "state", "model", "event", "kind", *_with_ends("factor", "cases"), "placebo_rate"],
        partial(_check_rows, "events"),
    ),
    "scenarios": ResultTable(
        ["analysis", "state", "model", "scenario", "cases", *_with_ends("averted")], partial(_check_rows, "scenarios")
    ),
}
