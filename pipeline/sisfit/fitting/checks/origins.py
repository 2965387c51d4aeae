"""Where forecasts start."""

from collections.abc import Iterable, Sequence

from sisfit.settings.fit import FitSettings, Validation

SHORTEST_TRAINING = 6


def origins(counted_weeks: int, validation: Validation | None) -> list[int]:
    """The first unseen week of each forecast."""
    if validation is None:
        return []
    latest, shortest = counted_weeks - validation.horizon, validation.window or SHORTEST_TRAINING
    return sorted(range(latest, shortest - 1, -validation.step)[: validation.origins])


def every_origin(weeks: int, counted_weeks: int, settings: FitSettings) -> list[int]:
    """Those of validation, and the period's end if there is to be a forecast."""
    return origins(counted_weeks, settings.validation) + [weeks] * bool(settings.forecast)


def counted_weeks(all_counts: Iterable[Sequence[object]]) -> int:
    """The weeks of a period up to the last in which any of an analysis's places has a count, not None."""
    end = 0
    for counts in all_counts:
        later = (week for week in range(len(counts), end, -1) if counts[week - 1] is not None)
        end = next(later, end)
    return end
