"""The number infected in one group, as a chain of births and deaths.

With i of its members infected, it goes up at (size - i)(tau min(i, c) + outside), and down at gamma i. Each function
that takes `sizes` gives a row for each, padded with zeros to the largest.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.special import binom

from sisfit.arrays import Floats, Integers


class GroupRates(NamedTuple):
    """Per week."""

    tau: float
    c: float
    gamma: float = 1.0
    outside: float = 0.0  # infections from beyond the group, per susceptible
    size_exponent: float = 0.0

    def pressure(self, sizes: Integers, infected: Integers) -> Floats:
        """On a susceptible from its own group, by size and number infected."""
        return np.outer(self.tau * np.maximum(sizes - 1.0, 1) ** self.size_exponent, np.minimum(infected, self.c))


def stationary(sizes: Integers, rates: GroupRates) -> Floats:
    """The share of groups with each number infected, by detailed balance."""
    infected = np.arange(sizes.max())
    up = np.maximum(sizes[:, None] - infected, 0) * (rates.pressure(sizes, infected) + rates.outside)
    logs = np.zeros((sizes.size, infected.size + 1))
    with np.errstate(divide="ignore"):
        logs[:, 1:] = np.log(up / (rates.gamma * (infected + 1))).cumsum(axis=1)
    shares = np.exp(logs - logs.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)


def at_prevalence(shares: Floats, rates: GroupRates, prevalence: float) -> tuple[Floats, GroupRates]:
    """The shares with more or less infection from outside, as it would move a stationary chain, and those rates."""
    infected = np.arange(shares.size)
    wanted, shares = min(max(prevalence, 1e-100), 1 - 1e-9) * infected[-1], shares / shares.sum()
    if abs(shares @ infected / wanted - 1) < 1e-11:
        return shares, rates
    within = rates.tau * np.minimum(infected[:-1], rates.c)
    base = np.log(shares + 1e-300) - np.append(0, np.log(within + rates.outside).cumsum())
    outside = rates.outside
    for _ in range(100):
        logs = base + np.append(0, np.log(within + outside).cumsum())
        shares = np.exp(logs - logs.max())
        shares /= shares.sum()
        mean, pulls = shares @ infected, np.append(0, (outside / (within + outside)).cumsum())
        # Newton's method, on the logarithms of the mean and of `outside`.
        gap = math.log(wanted / mean)
        if abs(gap) < 1e-11:
            break
        outside *= math.exp(min(max(gap * mean / max(shares @ ((infected - mean) * pulls), 1e-300), -2), 2))
    return shares, rates._replace(outside=outside)


def transitions(size: int, rates: GroupRates, weeks: Floats) -> Floats:
    """For each span of time, the chance of going from each number infected to each."""
    infected = np.arange(size + 1)
    up = (size - infected) * (rates.pressure(np.array([size]), infected)[0] + rates.outside)
    down = rates.gamma * infected
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    return np.maximum(expm(weeks[:, None, None] * generator), 0)


def final_sizes(sizes: Integers, rates: GroupRates) -> Floats:
    """The chance of each number ever infected, from one case, with no reinfection and none from outside."""
    largest = int(sizes.max())
    cases = np.arange(largest + 1)
    susceptible, pressure = np.maximum(sizes[:, None] - cases, 0), rates.pressure(sizes, cases)
    going, ended = np.zeros((2, sizes.size, largest + 1))
    going[:, 1] = 1
    for events in range(2 * largest - 1):
        # So many events have passed, and all but `cases - 1` of them were recoveries.
        infectious = np.clip(2 * cases - 1 - events, 1, largest)
        up = susceptible * pressure[:, infectious]
        spread = going * up / (up + rates.gamma * infectious)
        going -= spread
        if events % 2 == 0:
            last = events // 2 + 1
            ended[:, last], going[:, last] = going[:, last], 0
        going[:, 1:] += spread[:, :-1]
    return np.maximum(ended, 0)


@lru_cache(maxsize=256)
def detection(size: int, tested: int, sensitivity: float) -> Floats:
    """By the number infected, the chance of each number of positive tests among members drawn at random."""
    infected, drawn = np.ogrid[: size + 1, : tested + 1]
    sampled = binom(infected, drawn) * binom(size - infected, tested - drawn) / binom(size, tested)
    missed = np.maximum(drawn.T - drawn, 0)
    found = binom(drawn.T, drawn) * sensitivity**drawn * (1 - sensitivity) ** missed
    return np.pad(sampled @ found, ((0, 0), (0, size - tested)))
