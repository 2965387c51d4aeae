"""Spans of time, set against the weeks in which a model runs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sisfit.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Spans:
    """In weeks from the first Sunday. They are in order, do not overlap, and are a week long or more."""

    starts: Floats
    stops: Floats
    weeks: int

    @cached_property
    def lengths(self) -> Floats:
        return self.stops - self.starts

    @cached_property
    def times(self) -> Floats:
        """The middles, such that a single week has its index."""
        return (self.starts + self.stops - 1) / 2

    @cached_property
    def last(self) -> Integers:
        """The last week whose middle is in each span."""
        return np.ceil(self.stops - 1.5).astype(int)

    @cached_property
    def are_weeks(self) -> bool:
        return bool((self.lengths == 1).all() and (self.starts == self.last).all())

    def total(self, weekly: Any) -> Any:
        """Sums over the spans, along the last axis. A week that an edge cuts is shared out by its days."""
        if self.are_weeks:
            return weekly[..., self.last]
        _, week, overlap, firsts = self._pieces
        return np.add.reduceat(weekly[..., week] * overlap, firsts, axis=-1)

    def mean(self, weekly: Any) -> Any:
        return self.total(weekly) / self.lengths

    def spread(self, by_span: Floats) -> Floats:
        """The transpose of `total`: weights on the weeks from weights on the spans."""
        span, week, overlap, _ = self._pieces
        weekly = np.zeros((*by_span.shape[:-1], self.weeks))
        np.add.at(weekly.T, week, (by_span[..., span] * overlap).T)
        return weekly

    def shares(self, weights: Floats) -> Floats:
        """By week, its share of the weights of the span that holds its middle. A filter takes whole weeks."""
        inside = self._owners >= 0
        shares = np.zeros(self.weeks)
        shares[inside] = weights[inside] / np.bincount(self._owners[inside], weights[inside])[self._owners[inside]]
        return shares

    def weighted(self, weekly: Floats, shares: Floats) -> Floats:
        """Sums of the weeks times their shares, by span."""
        if self.are_weeks:
            return weekly[..., self.last]
        return np.add.reduceat(weekly * shares, np.ceil(self.starts - 0.5).astype(int), axis=-1)

    def at_last(self, by_span: Any) -> Floats:
        """By week: each span's value in its last week, where a filter observes it, and 0 in the others."""
        weekly = np.zeros((*np.shape(by_span)[:-1], self.weeks))
        weekly[..., self.last] = by_span
        return weekly

    @cached_property
    def _owners(self) -> Integers:
        weeks = np.arange(self.weeks)
        owners = np.searchsorted(self.starts, weeks + 0.5, side="right") - 1
        return np.where(weeks <= self.last[owners], owners, -1)

    @cached_property
    def _pieces(self) -> tuple[Integers, Integers, Floats, Integers]:
        """For each overlap of a span and a week: the two, and its length. Then where each span's pieces begin."""
        first = np.floor(self.starts).astype(int)
        sizes = np.ceil(self.stops).astype(int) - first
        span, firsts = np.repeat(np.arange(sizes.size), sizes), sizes.cumsum() - sizes
        week = np.arange(span.size) + (first - firsts)[span]
        return span, week, np.minimum(self.stops[span], week + 1) - np.maximum(self.starts[span], week), firsts
