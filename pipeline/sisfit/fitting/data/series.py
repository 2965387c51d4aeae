"""A place's counts through dated periods, and the observations that a fit makes of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.calendar.dates import Calendar
from sisfit.fitting.data.periods import period_start, sunday_before
from sisfit.fitting.data.spans import Spans
from sisfit.fitting.data.time_unit import TimeUnit
from sisfit.fitting.statespace.level import OUTLIER, Level, smooth_level
from sisfit.settings.fit import FitSettings

FEWEST_COUNTS = 3
Stretches = tuple[tuple[int, int], ...]  # of periods: the first, and the one after the last


@dataclass(frozen=True, eq=False)
class Series:
    """A period is a week, unless there are `edges`. An observation is the count of one period, or of several pooled."""

    name: str  # the key: a place, and any stratum, as "Ohio / Female"
    first_week: date  # a Sunday, from which the model runs
    counts: Floats  # by period; NaN where there is none
    population: float
    calendar: Calendar = field(default_factory=Calendar)
    edges: tuple[date, ...] = ()  # each period's first day, and the day after the last
    known: date | None = None  # the day on which the counts stood so
    pooled: Stretches = ()  # each is one observation, to which a missing count adds nothing
    aside: Stretches = ()  # these take no part, nor does a pool that they touch
    # Where counts are estimates. By period: the variance of a count's own error, and in a column for each error that
    # several share, what one standard deviation of it does to their logarithms.
    variance: Floats | None = None
    loadings: Floats | None = None
    final: int | None = None  # the periods before this one are as good as final; by default all are
    earlier: "Mapping[int, Series]" = field(default_factory=dict)  # as it stood at each origin of validation
    excluded: Floats | None = None  # by period: the counts that the user's events made missing, and NaN for the others

    def as_reported(self) -> "Series":
        if self.excluded is None:
            return self
        return replace(self, counts=np.where(np.isnan(self.excluded), self.counts, self.excluded), excluded=None)

    def at_origin(self, origin: int) -> "Series":
        return self.earlier.get(origin, self)

    def as_far_as_final(self) -> "Series":
        if self.final is None:
            return self
        kept = np.where(np.arange(self.counts.size) < self.final, 1, np.nan)
        excluded = None if self.excluded is None else self.excluded * kept
        return replace(self, counts=self.counts * kept, excluded=excluded, variance=None, loadings=None, final=None)

    @cached_property
    def periods(self) -> Spans:
        bounds = np.array(
            [(day - self.first_week).days / 7 for day in self.edges] or range(self.counts.size + 1), float
        )
        return Spans(bounds[:-1], bounds[1:], math.ceil(bounds[-1]))

    @property
    def weeks(self) -> int:
        return self.periods.weeks

    @property
    def unit(self) -> TimeUnit:
        return TimeUnit.of(self.edges)

    @cached_property
    def _observations(self) -> tuple[Integers, Integers]:
        """The periods that take part, and where among them each observation begins."""
        used, joined = ~np.isnan(self.counts), np.zeros(self.counts.size, dtype=bool)
        for first, stop in self.pooled:
            used[first:stop] = not any(start < stop and first < end for start, end in self.aside)
            joined[first + 1 : stop] = True
        for first, stop in self.aside:
            used[first:stop] = False
        return np.flatnonzero(used), np.flatnonzero(~joined[used])

    @property
    def seen(self) -> Integers:
        """The periods that are in some observation."""
        return self._observations[0]

    @cached_property
    def spans(self) -> Spans:
        """Of the observations."""
        seen, firsts = self._observations
        lasts = firsts + self._sizes - 1
        return Spans(self.periods.starts[seen[firsts]], self.periods.stops[seen[lasts]], self.weeks)

    @cached_property
    def observed(self) -> Floats:
        return self.by_observation(self.counts)

    @cached_property
    def rates(self) -> Floats:
        """The observations, in cases a week."""
        return self.observed / self.spans.lengths

    @cached_property
    def own_errors(self) -> Floats:
        """Their variances, by observation."""
        return np.zeros(self.observed.size) if self.variance is None else self.by_observation(self.variance)

    def by_observation(self, by_period: Floats) -> Floats:
        seen, firsts = self._observations
        return np.add.reduceat(np.nan_to_num(by_period[seen]), firsts) if seen.size else np.empty(0)

    @cached_property
    def reporting(self) -> Floats:
        """By week, the factor by which the calendar changes what is reported."""
        return self.calendar.reporting(self.first_week, self.weeks)

    @cached_property
    def season(self) -> Floats:
        """By week, the logarithm of the season's factor on cases."""
        return self.calendar.season(self.first_week, self.weeks).real

    @cached_property
    def level(self) -> Level:
        return self.level_under(self.reporting)

    def level_under(self, reporting: Floats, outlier: float = OUTLIER) -> Level:
        """Given the weekly factors on reporting."""
        factors = self.spans.total(reporting * np.exp(self.season))
        return smooth_level(self.observed, self.spans.times, self.spans.lengths, factors, outlier)

    @property
    def looks_ahead(self) -> bool:
        """Whether it ends in empty periods. A series that is fitted does so only to forecast them."""
        return bool(self.seen[-1] < self.counts.size - 1)

    def N(self, settings: FitSettings) -> int:
        return round(settings.at_risk_fraction * self.population)

    def sunday(self, week: int) -> date:
        return self.first_week + timedelta(weeks=int(week))

    def start_of(self, period: int) -> date:
        return period_start(self.first_week, self.edges, period)

    @cached_property
    def new_years(self) -> list[float]:
        """In weeks from the first period's start."""
        first, stop = self.start_of(0), self.start_of(self.counts.size)
        return [(date(year, 1, 1) - first).days / 7 for year in range(first.year, stop.year + 2)]

    def cut(self, first: int, stop: int, ahead: int = 0) -> "Series":
        """Periods first to stop - 1, from their first count to their last, or on to `ahead` empty ones past `stop`."""
        window = self._window(first, stop, 0)
        if window.seen.size:
            first, stop = first + int(window.seen[0]), stop if ahead else first + int(window.seen[-1]) + 1
        return self._window(first, stop, ahead)

    def padded(self, values: Floats) -> Floats:
        """From the periods of `trimmed`, along the last axis, to all of them."""
        first = int(self.seen[0])
        ends = [(0, 0)] * (values.ndim - 1) + [(first, self.counts.size - first - values.shape[-1])]
        return np.pad(values, ends, constant_values=np.nan)

    def last_totals(self, periods: int) -> Floats:
        """For each of so many last periods, the weights on the weeks that add up to it."""
        return self.periods.spread(np.eye(periods, self.counts.size, self.counts.size - periods))

    def trimmed(self) -> "Series":
        return self.cut(0, self.counts.size)

    def allocated(self, expected: Floats) -> Floats:
        """The counts by period, with a pool's shared out as they are `expected`, and NaN where they take no part."""
        counts, weights = np.full(self.counts.size, np.nan), np.maximum(expected, 1e-100)
        shares = weights[self.seen] / np.repeat(self.by_observation(weights), self._sizes)
        counts[self.seen] = shares * np.repeat(self.observed, self._sizes)
        return counts

    @property
    def _sizes(self) -> Integers:
        return np.diff(self._observations[1], append=self.seen.size)

    def rmse(self, curve: Floats) -> float:
        """Of weekly expected counts, in cases a period."""
        return math.sqrt(np.mean((self.observed - self.spans.total(curve)) ** 2 / self._sizes))

    def too_little(self) -> str:
        """Why the series cannot be fitted, or nothing if it can."""
        if self.observed.size < FEWEST_COUNTS:
            periods = f"{self.counts.size} {self.unit.many}"
            return f"{self.observed.size} of the period's {periods} have a count; a fit needs 3."
        return "" if self.observed.any() else "Every count in the period is 0."

    def _window(self, first: int, stop: int, ahead: int) -> "Series":
        """Part of a pool means nothing without the rest, so it is set aside."""
        stop = min(stop, self.counts.size)

        def moved(stretches: list[tuple[int, int]]) -> Stretches:
            inside = ((max(start, first) - first, min(end, stop) - first) for start, end in stretches)
            return tuple((start, end) for start, end in inside if start < end)

        def padded(values: Floats, empty: float) -> Floats:
            return np.concatenate([values[first:stop], np.full((ahead, *values.shape[1:]), empty)])

        whole = [pool for pool in self.pooled if first <= pool[0] and pool[1] <= stop]
        return replace(
            self,
            first_week=sunday_before(self.start_of(first)) if self.edges else self.start_of(first),
            counts=padded(self.counts, np.nan),
            edges=self.edges and tuple(map(self.start_of, range(first, stop + ahead + 1))),
            pooled=moved(whole),
            aside=moved([*self.aside, *(pool for pool in self.pooled if pool not in whole)]),
            variance=None if self.variance is None else padded(self.variance, 0),
            loadings=None if self.loadings is None else padded(self.loadings, 0),
            final=None if self.final is None else max(self.final - first, 0),
            earlier={},
            excluded=None if self.excluded is None else padded(self.excluded, np.nan),
        )
