"""summary.csv: a row for each place, with the numbers that the findings quote and that no other table holds."""

import math
from collections.abc import Iterator, Sequence

from sisfit.fitting.results.net import in_accidents
from sisfit.fitting.results.records import Record
from sisfit.fitting.results.tables import Row
from sisfit.report.fits.briefing import cautions
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.course import turn
from sisfit.report.fits.findings.future import lead_forecast, mean_of
from sisfit.report.fits.findings.recent import Recent, recents
from sisfit.settings.fit import WEEKS_A_YEAR

_ENDS = ("", "_low", "_high")
_TURN = ("level_first", "level_turn", "level_last")
COLUMNS = [
    *["analysis", "state", "model", "verdict", *(f"yearly_trend{end}" for end in _ENDS), "recent", "before"],
    *[*_TURN, *(f"forecast{end}" for end in _ENDS), "forecast_last", "rmse_plain", "in_accidents"],
    *["completeness", "caution"],
]


def summary_rows(records: Sequence[Record]) -> Iterator[Row]:
    """Of one analysis."""
    levels = recents(records)
    for record in records:
        row = {"analysis": record.analysis, "state": record.state} | _row(record, levels[record.state])
        yield {column: row.get(column) for column in COLUMNS}


def _row(record: Record, recent: Recent) -> Row:
    row: Row = {"model": record.lead, "verdict": verdict(record), "caution": " ".join(cautions(record))}
    for end, slope in zip(_ENDS, record.trend, strict=True):
        row[f"yearly_trend{end}"] = math.expm1(min(slope * WEEKS_A_YEAR, 20))
    row["recent"], row["before"] = recent
    row |= dict(zip(_TURN, turn(record) or (), strict=False))
    if rows := lead_forecast(record):
        row |= {"forecast": mean_of(rows), "forecast_last": rows[-1].expected}
        for end, level in zip(_ENDS[1:], (0.025, 0.975), strict=True):
            row[f"forecast{end}"] = mean_of(rows, level)
    row |= {"in_accidents": in_accidents(record), "completeness": (record.completeness or {}).get("share")}
    return row | {"rmse_plain": record.fits[record.lead].rmse_plain if record.fits else None}
