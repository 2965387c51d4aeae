"""A control variate: how far chance has favoured the infection in a run. Its mean is exactly zero.

In a group of n with k infected, infections come at the rate tau min(k, c) (n - k) and recoveries at gamma k. So a score
that gains w_k at each such infection, and loses w_k times the ratio of those rates at each recovery, is a martingale,
whatever the w_k. It follows a run closely if w_k is what that infection adds to the epidemic's future: the outbreaks
that it starts in other groups, itself or through its own group, in an epidemic at its threshold.

Imports add their weight times the excess of their number over its mean.
"""

from typing import Any

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.models.groups import threshold

GAIN, LOSS = 0, 2  # a table's rows for households. Those for workplaces follow each
_UNIT = 2**26  # the kernel adds whole numbers


def weight_table(c: float, H: int, M: int) -> Floats:
    """By k, the gain and the loss over tau / gamma, in cases. The gain at k = 0 is an import's."""
    table = np.zeros((4, max(H, M) + 1))
    if min(H, M) < 2 or c <= 0:
        return table
    ratio, outbreaks, cases = threshold(gamma=1.0, c=c, H=H, M=M), [], []
    for layer, size in enumerate((H, M)):
        k = np.arange(1, size + 1)
        odds = np.minimum(k, c) * (size - k) / k
        # The further cases in this group that one more case leads to, when it finds k there.
        further = np.zeros(size + 1)
        for found in reversed(range(size)):
            further[found] = ratio * odds[found] * (1 + further[found + 1])
        table[GAIN + layer, : size + 1], table[LOSS + layer, 1 : size + 1] = 1 + further, odds * (1 + further[1:])
        time_at_k = np.cumprod(np.append(1, ratio * odds[:-1])) / k
        outbreaks.append(further[0])
        cases.append(time_at_k @ further[:-1].cumsum() / (time_at_k @ k))
    # Each case starts an outbreak in the other layer. If a workplace's weighs 1, a household's weighs its size.
    seeds = np.array([1, outbreaks[0]])
    table *= np.tile(seeds, 2)[:, None]
    table[GAIN, 0] = seeds.sum()
    return table / (seeds @ cases)


def in_units(table: Floats) -> Any:
    """Flat, with the four weights of each k together."""
    return np.rint(table * _UNIT).astype(np.uint64).T.ravel()


def control_variate_of(scores: Integers, table: Any, tau_over_gamma: Floats, imports_expected: Floats) -> Floats:
    """From the sums of gains and of losses on the way to each time."""
    gains, losses = scores
    return (gains - losses * tau_over_gamma - table[GAIN] * imports_expected) / _UNIT
