"""The forecasts that `forecast.hub` asks for, as a hub's files."""

from collections.abc import Iterable
from pathlib import PurePosixPath

from sisfit.fitting.results.records import LEVELS, Record
from sisfit.realtime.hub import HubRow, Submission, hub_files


def submitted(records: Iterable[Record]) -> dict[PurePosixPath, list[HubRow]]:
    return hub_files(filter(None, map(_submission, records)), LEVELS)


def _submission(record: Record) -> Submission | None:
    """The forecast of the first of `models` that made one."""
    hub = record.settings.forecast and record.settings.forecast.hub
    model = next((name for name in record.settings.models if any(row.model == name for row in record.forecast)), None)
    if not hub or not model:
        return None
    quantiles = [row.quantiles for row in record.forecast if row.model == model]
    return Submission(
        f"{hub.team}-{hub.model}", hub.target, record.state, record.sunday(len(record.observed)), quantiles
    )
