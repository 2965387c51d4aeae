"""Series to be fitted together, and refits on parts of their period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from sisfit.fitting.accidents.netting import accidents_of, to_forecast_from
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.data.series import Series
from sisfit.fitting.inference.choice import Fits, fit_models
from sisfit.settings.fit import FitSettings

Row = TypeVar("Row")


@dataclass
class PlaceResult(Generic[Row]):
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
    reported: Sequence[Series] = ()  # the series with their accidents, if those were taken out

    @property
    def periods(self) -> int:
        return self.series[0].counts.size

    def known_before(self, stop: int) -> Sequence[Series]:
        """As they stood at period `stop`, with the calendar and the accidents that the counts before it show."""
        if stop not in self._known:
            known = [one.at_origin(stop) for one in self.reported or self.series]
            if self.calendars:
                known = [replace(one, calendar=self.calendars.calendar(one.name, stop)) for one in known]
            if self.settings.nets_accidents:
                known = [to_forecast_from(one, accidents_of(one, self.settings, stop)) for one in known]
            self._known[stop] = known
        return self._known[stop]

    @cached_property
    def _known(self) -> dict[int, Sequence[Series]]:
        return {}

    def refit(self, first: int, stop: int, ahead: int = 0) -> Refit:
        """Fit afresh on periods first to stop - 1. With some `ahead`, nothing from `stop` on reaches the fit."""
        known, settings = self.known_before(stop) if ahead else self.series, self.settings
        cuts = [one.cut(first, stop, ahead) for one in known]
        usable = [index for index, cut in enumerate(cuts) if not cut.too_little()]
        if any(first > self.series[index].seen[0] for index in usable) and settings.parameters.I0 != "first":
            # A value or range for I0 describes the period's first count, not this window's.
            settings = settings.model_copy(update={"parameters": settings.parameters.model_copy(update={"I0": "fit"})})
        cuts = [cuts[index] for index in usable]
        fits = fit_models(cuts, settings, self.seed, self.threads, thorough=False) if cuts else {}
        self.advance()
        return Refit({index: member for member, index in enumerate(usable)}, cuts, fits)
