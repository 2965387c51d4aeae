"""A state that is listed among its own counties must not be added to them."""

import math
from collections.abc import Sequence

from sisfit.fitting.results.records import Record
from sisfit.surveillance.places import STRATUM

_FEWEST_PARTS = 3
_CLOSE = 0.02  # parts that are suppressed or of no known place leave a small gap


def without_totals(records: Sequence[Record]) -> list[Record]:
    """Without any place whose count is that of the others in its stratum together, in every period."""
    strata: dict[str, list[Record]] = {}
    for record in records:
        strata.setdefault(record.state.partition(STRATUM)[2], []).append(record)
    totals = {_total_among(places) for places in strata.values() if len(places) > _FEWEST_PARTS}
    return [record for record in records if record.state not in totals]


def _total_among(places: list[Record]) -> str | None:
    largest = max(places, key=lambda record: _known(record.observed))
    periods = zip(largest.observed, zip(*(record.observed for record in places), strict=False), strict=False)
    matches = [abs(_known(counts) - 2 * own) <= _CLOSE * own for own, counts in periods if own > 0]
    return largest.state if matches and all(matches) else None


def _known(counts: Sequence[float]) -> float:
    return sum(count for count in counts if not math.isnan(count))
