"""Each kind of evidence as deviance residuals, whose sum of squares is -2 ln(likelihood) plus a constant."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import chdtrc, xlogy

from sisfit.arrays import Floats, Integers
from sisfit.evidence.chains import GroupRates, detection, final_sizes, stationary, transitions
from sisfit.evidence.tables import GroupTable
from sisfit.settings.evidence import GroupSource

_TINY = 1e-300
_ROOM = 50
_LEAST_EXPECTED = 5  # in a cell of Pearson's test


def deviance_residuals(observed: Any, expected: Any) -> Floats:
    """Poisson's. Over cells whose totals agree, their squares add up to the multinomial or binomial deviance."""
    expected = np.maximum(expected, _TINY)
    gap = observed - expected
    # Near the fit, log1p keeps the digits that a finite difference needs.
    logs = np.log1p(np.maximum(gap / expected, -1 + 1e-16))
    return np.sign(gap) * np.sqrt(2 * np.maximum(observed * logs - gap, 0))


def survey_residual(tested: float, positive: float, share: float) -> float:
    """Binomial, where that share would test positive."""
    share = min(max(share, 0), 1)
    both = deviance_residuals(np.array([positive, tested - positive]), tested * np.array([share, 1 - share]))
    return float(np.copysign(np.hypot(*both), both[0]))


class GroupLikelihood(ABC):
    """`observed` has a row for each class of groups or visits that are alike, and a column per number of positives."""

    observed: Floats
    possible: Any  # the cells that can hold a count

    def __init__(self, table: GroupTable, source: GroupSource) -> None:
        self.table, self.source = table, source
        self.by_case = getattr(source, "found", "by_case") == "by_case"
        self.sizes: Integers = np.unique(table.size)

    @abstractmethod
    def expected(self, rates: GroupRates) -> Floats:
        """In the shape of `observed`."""

    def residuals(self, rates: GroupRates) -> Floats:
        return self.residuals_from(self.expected(rates))

    def residuals_from(self, expected: Floats) -> Floats:
        return deviance_residuals(self.observed[self.possible], expected[self.possible])

    def negative_log_likelihood(self, rates: GroupRates) -> float:
        """Without multinomial coefficients."""
        return -float(xlogy(self.observed, self.expected(rates) / self.observed.sum(axis=1, keepdims=True)).sum())

    def goodness_of_fit(self, expected: Floats, fitted: float) -> float:
        """The p-value of Pearson's test, with each class's sparse cells merged. `fitted` counts the free values."""
        statistic, freedom = 0.0, -fitted
        for counts, means in zip(self.observed, expected, strict=True):
            edges, run = [0], 0.0
            for cell, mean in enumerate(means):
                run += mean
                if min(run, means[cell + 1 :].sum()) >= _LEAST_EXPECTED:
                    edges, run = [*edges, cell + 1], 0.0
            counts, means = np.add.reduceat(counts, edges), np.add.reduceat(means, edges)
            statistic += float(np.sum((counts - means) ** 2 / np.maximum(means, _TINY)))
            freedom += len(edges) - 1
        return float(chdtrc(freedom, statistic)) if freedom > 0 else 1.0

    def _tally(self, *keys: Any) -> tuple[Any, Integers]:
        """Sort the table's rows into classes by these keys, of which the first two are size and tested."""
        classes, of_row = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
        self.observed = np.zeros((len(classes), self.sizes.max() + 1))
        np.add.at(self.observed, (of_row, self.table.infected), self.table.groups)
        self.possible = np.arange(self.sizes.max() + 1) <= classes[:, 1:2]
        return classes, of_row


class SnapshotLikelihood(GroupLikelihood):
    def __init__(self, table: GroupTable, source: GroupSource) -> None:
        super().__init__(table, source)
        classes, _ = self._tally(table.size, table.tested)
        self._size_of_class = np.searchsorted(self.sizes, classes[:, 0])
        self._detection = np.zeros((*self.observed.shape, self.observed.shape[1]))
        for chances, (size, tested) in zip(self._detection, classes, strict=True):
            chances[: size + 1, : size + 1] = self._detected(int(size), int(tested))
        self.possible[:, 0] = not self.by_case

    def expected(self, rates: GroupRates) -> Floats:
        return self.expected_from(stationary(self.sizes, rates))

    def expected_from(self, shares: Floats) -> Floats:
        """`shares` has a row for each of `sizes`: the share of such groups with each number infected."""
        chances = np.einsum("ki,kij->kj", shares[self._size_of_class], self._detection) * self.possible
        return chances * self.observed.sum(axis=1, keepdims=True) / (chances.sum(axis=1, keepdims=True) + _TINY)

    def _detected(self, size: int, tested: int) -> Floats:
        return detection(size, tested, self.source.sensitivity)


class OutbreaksLikelihood(SnapshotLikelihood):
    def expected(self, rates: GroupRates) -> Floats:
        return self.expected_from(final_sizes(self.sizes, rates))

    def _detected(self, size: int, tested: int) -> Floats:
        """The first case is known for certain."""
        return np.pad(detection(size - 1, tested - 1, self.source.sensitivity), (1, 0))


class PanelLikelihood(GroupLikelihood):
    """The forward algorithm over each group's visits. A class is the visits with the same gap and last result."""

    def __init__(self, table: GroupTable, source: GroupSource) -> None:
        super().__init__(table, source)
        first = np.diff(table.group, prepend=-1) != 0
        gap = np.where(first, 0, np.diff(table.day, prepend=0)) / 7
        # Gaps within a factor of two share a class, so that uneven visits still fill its cells.
        octave = np.round(np.log2(np.where(first, 1, gap)))
        _, self._class = self._tally(table.size, table.tested, octave, np.where(first, -1, np.roll(table.infected, 1)))
        visit = np.arange(first.size) - np.flatnonzero(first)[table.group]
        self._rounds = [self._rounds_of(int(size), visit, gap) for size in self.sizes]
        visits = self.observed.sum(axis=1)
        self._margin = 1 + 2 * float(xlogy(visits, visits).sum())

    def expected(self, rates: GroupRates) -> Floats:
        return self._forward(rates)[0]

    def residuals(self, rates: GroupRates) -> Floats:
        """The classes' residuals have the likelihood's curvature. One more holds what the classes leave out.

        That is nothing but a constant if all are tested, perfectly and at even gaps. The margin keeps it real.
        """
        expected, loss = self._forward(rates)
        cells = self.residuals_from(expected)
        return np.append(cells, max(self._margin + 2 * loss - float(cells @ cells), 0) ** 0.5)

    def negative_log_likelihood(self, rates: GroupRates) -> float:
        return self._forward(rates)[1]

    def centre_at(self, rates: GroupRates) -> float:
        """Cut the margin to what fits near these rates need, as a search's ties are a share of its objective."""
        cut = float(self.residuals(rates)[-1]) ** 2 - _ROOM
        self._margin -= cut
        return cut

    def _rounds_of(self, size: int, visit: Integers, gap: Floats) -> tuple[Floats, list[tuple[Any, ...]]]:
        """The distinct gaps, and for each round of visits its rows, their groups, gaps and chances of detection."""
        table = self.table
        rows = np.flatnonzero(table.size == size)
        gaps, gap_of = np.unique(gap[rows], return_inverse=True)
        group = np.unique(table.group[rows], return_inverse=True)[1]
        rounds = []
        for now in (visit[rows] == number for number in range(visit[rows].max() + 1)):
            tested, tested_of = np.unique(table.tested[rows[now]], return_inverse=True)
            chances = np.array([detection(size, int(each), self.source.sensitivity) for each in tested])
            likelihoods = chances[tested_of, :, table.infected[rows[now]]]
            rounds.append((rows[now], group[now], gap_of[now], chances, tested_of, likelihoods))
        return gaps, rounds

    def _forward(self, rates: GroupRates) -> tuple[Floats, float]:
        predicted = np.zeros((self._class.size, self.observed.shape[1]))
        for size, start, (gaps, rounds) in zip(self.sizes, stationary(self.sizes, rates), self._rounds, strict=True):
            moves = transitions(size, rates, gaps)
            belief = np.tile(start[: size + 1], (rounds[0][0].size, 1))
            for rows, group, gap, chances, tested, likelihoods in rounds:
                before = (belief[group, None] @ moves[gap])[:, 0]
                predicted[rows, : size + 1] = (before @ chances)[tested, np.arange(rows.size)]
                after = (before + _TINY) * likelihoods
                belief[group] = after / after.sum(axis=1, keepdims=True)
            if self.by_case:
                firsts = rounds[0][0]
                predicted[firsts, 0] = 0
                predicted[firsts] /= predicted[firsts].sum(axis=1, keepdims=True) + _TINY
        expected = np.zeros_like(self.observed)
        np.add.at(expected, self._class, predicted)
        return expected, -float(np.log(predicted[np.arange(len(predicted)), self.table.infected] + _TINY).sum())


_LIKELIHOODS: dict[str, Any] = {
    "snapshot": SnapshotLikelihood,
    "panel": PanelLikelihood,
    "outbreaks": OutbreaksLikelihood,
}


def likelihood_of(table: GroupTable, source: GroupSource) -> GroupLikelihood:
    return _LIKELIHOODS[source.kind](table, source)
