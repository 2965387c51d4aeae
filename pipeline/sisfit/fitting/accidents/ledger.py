"""What was reported in an accident, against what the sound spans on either side imply, and whether it was made up."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.results.records import AccidentKind

_NEIGHBOURS = 8  # sound spans on either side that say what was expected
_LONGEST_WAIT = 8.5  # weeks between an accident and what makes up for it
_MARGIN = 2  # sound spans on either side that may hold part of it
_DRIFT = 0.04  # the error in the level across an accident, beyond that of its neighbours' noise
_BALANCED = 2.5  # standard deviations
_LONG = 4  # spans


class Accident(NamedTuple):
    kind: AccidentKind
    first: int  # spans, both included
    last: int
    observed: float  # over those of its spans that have a count
    expected: float
    pooled: bool  # its sum is sound, and is one observation; if not, its spans are set aside
    ongoing: bool = False  # no sound count follows it

    @property
    def is_long(self) -> bool:
        """Long enough to have a shape that an epidemic or an event could share."""
        return self.last + 1 - self.first >= _LONG

    def overlaps(self, other: "Accident") -> bool:
        return self.first <= other.last and other.first <= self.last


class Ledger(NamedTuple):
    counts: Floats
    exposure: Floats  # each span's weeks, times the calendar's factor
    weeks: Floats
    times: Floats  # of their middles, in weeks
    sound: Integers
    dispersion: Floats  # a count's variance over its mean

    def entry(self, kind: AccidentKind, first: int, last: int) -> Accident:
        counts = self.counts[first : last + 1]
        observed, expected = float(np.nansum(counts)), float(np.nansum(self._expected(first, last)))
        return Accident(kind, first, last, observed, expected, pooled=False, ongoing=bool(last > self.sound[-1]))

    def edges(self, one: Accident) -> tuple[float, float]:
        """The times at which it begins and ends."""
        return self.times[one.first] - self.weeks[one.first] / 2, self.times[one.last] + self.weeks[one.last] / 2

    def settled(self, runs: list[Accident]) -> Iterator[Accident]:
        """Each run, or as one accident the runs that make up for one another."""
        free = 0
        while runs:
            taken, found = 1, None
            for count in range(1, self._linked(runs) + 1):
                stop = runs[count].first if count < len(runs) else self.counts.size
                if found := self._pooled(runs[:count], free, stop):
                    taken = count
                    break
            found = found or (runs[0]._replace(kind="retraction") if self._withdrawn(runs[0]) else runs[0])
            yield found
            runs, free = runs[taken:], found.last + 1

    def is_answered(self, one: Accident, others: list[Accident]) -> bool:
        """Whether more than its own shape tells against it: something near that undoes part of it."""
        if one.pooled or (one.kind == "retraction" and self._lacking(one) > (one.observed - one.expected) / 4):
            return True
        if one.first < self.sound[0]:
            return False
        error = one.observed - one.expected
        return any(
            (other.observed - other.expected) * error < -(error**2) / 4
            and self._near(min(one.last, other.last), max(one.first, other.first))
            for other in others
        )

    def _expected(self, first: int, last: int, margin: int = 0) -> Floats:
        """By span, from `margin` before the first to `margin` after the last; NaN where there is no count."""
        sides = self.sound[self.sound < first][-_NEIGHBOURS:], self.sound[self.sound > last][:_NEIGHBOURS]
        both = sides if min(side.size for side in sides) >= _NEIGHBOURS / 2 else (np.concatenate(sides),)
        rates = [self.counts[side].sum() / self.exposure[side].sum() for side in both]
        spans = slice(max(first - margin, 0), last + 1 + margin)
        rate = np.interp(self.times[spans], [self.times[side].mean() for side in both], rates)
        return np.where(np.isnan(self.counts[spans]), np.nan, rate * self.exposure[spans])

    def _lacking(self, one: Accident) -> float:
        """The cases that would have been in the spans with no count, within it and for as long again after the wait."""
        spans = np.arange(one.first, self.sound[-1] + 1)
        spans = spans[self.times[spans] < 2 * self.times[one.last] - self.times[one.first] + _LONGEST_WAIT]
        missing = np.isnan(self.counts[spans])
        counted = self.exposure[spans[~missing & (spans <= one.last)]].sum()
        return float(one.expected * self.exposure[spans[missing]].sum() / counted)

    def _linked(self, runs: list[Accident]) -> int:
        """How many of the first runs follow one another closely."""
        for index, run in enumerate(runs):
            if index and not self._near(runs[index - 1].last, run.first):
                return index
        return len(runs)

    def _near(self, last: int, first: int) -> bool:
        return bool(self.times[first - 1] - self.times[last] < _LONGEST_WAIT)

    def _pooled(self, runs: list[Accident], free: int, stop: int) -> Accident | None:
        """The runs as one, with any margin from `free` to `stop`, if half of what was amiss or more is made good and
        the sum is one that sound spans could have given."""
        first, last = runs[0].first, runs[-1].last
        if np.sum((self.sound < first) | (self.sound > last)) < _NEIGHBOURS / 2:
            return None
        start, expected = max(first - _MARGIN, 0), self._expected(first, last, _MARGIN)
        errors = np.nan_to_num(self.counts[start : start + expected.size] - expected)
        amiss = max(abs(run.observed - run.expected) for run in runs)
        best, least = None, _BALANCED**2
        for one, other in product(range(first, max(start, free) - 1, -1), range(last, min(last + _MARGIN + 1, stop))):
            inside = slice(one - start, other + 1 - start)
            total, error = float(np.nansum(expected[inside])), float(errors[inside].sum())
            noise = self.dispersion[first] * max(total, 1) * (1 + (other - one + 1) / 2 / _NEIGHBOURS)
            misfit = error**2 / (noise + (_DRIFT * total) ** 2) + first - one + other - last
            if abs(error) < amiss / 2 and misfit < least and math.isfinite(self.counts[one] + self.counts[other]):
                kind: AccidentKind = "outage" if runs[0].kind == "outage" or one < first else "retraction"
                observed = float(np.nansum(self.counts[one : other + 1]))
                best, least = Accident(kind, one, other, observed, total, pooled=True), misfit
        return best

    def _withdrawn(self, run: Accident) -> bool:
        """A total that falls leaves spans with no count, so a lasting excess that some follow was withdrawn."""
        if run.kind != "backlog" or run.last - run.first < 2 or run.ongoing:
            return False
        if np.isnan(self.counts[run.first : run.last]).mean() > 1 / 4:  # the first count after them may be high too
            return True
        gaps = run.last + 1 + np.flatnonzero(np.isnan(self.counts[run.last + 1 : self.sound[-1]]))
        return bool(gaps.size) and self._near(run.last, int(gaps[0]))
