"""Series to be fitted together, and refits on parts of their period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.data.series import Series
from sisfit.fitting.inference.choice import Fits, fit_models
from sisfit.settings.fit import FitSettings

Row = TypeVar("Row")


@dataclass
class Outcome(Generic[Row]):
    """What a check or a prediction found for one series."""

    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # for the place's row: what broke on the way
    lacking: str = ""  # why rows are missing


class Refit(NamedTuple):
    members: dict[int, int]  # for each series that has enough counts there, its index in the fits
    series: list[Series]  # as they were cut
    fits: Fits


@dataclass(frozen=True)
class Job:
    series: Sequence[Series]  # each over the whole period
    settings: FitSettings
    seed: int
    threads: int = 1
    calendars: CalendarEffects | None = None
    advance: Callable[[], object] = lambda: None  # called after each refit

    @property
    def periods(self) -> int:
        return self.series[0].counts.size

    def refit(self, first: int, stop: int, ahead: int = 0) -> Refit:
        """Fit afresh on periods first to stop - 1. With some `ahead`, nothing from `stop` on reaches the fit."""
        cuts, settings = [one.cut(first, stop, ahead) for one in self.series], self.settings
        if ahead and self.calendars:
            cuts = [replace(cut, calendar=self.calendars.calendar(cut.name, stop)) for cut in cuts]
        usable = [index for index, cut in enumerate(cuts) if not cut.too_little()]
        if any(first > self.series[index].seen[0] for index in usable) and settings.parameters.I0 != "first":
            # A value or range for I0 describes the period's first count, not this window's.
            settings = settings.model_copy(update={"parameters": settings.parameters.model_copy(update={"I0": "fit"})})
        cuts = [cuts[index] for index in usable]
        fits = fit_models(cuts, settings, self.seed, self.threads, thorough=False) if cuts else {}
        self.advance()
        return Refit({index: member for member, index in enumerate(usable)}, cuts, fits)
