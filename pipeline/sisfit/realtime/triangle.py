"""Reporting triangles, and the chain ladder.

`triangle[week, delay]` is the week's count as it stood `delay` weeks after the day on which it was first looked at. It
can fall, and is NaN where it is not known. All looks fall on the same day of the week, and the last is today's.
"""

import numpy as np

from sisfit.arrays import Floats, Integers

LONGEST_DELAY = 52
_POOLED_CASES = 20.0  # all places' delays count for this many of a place's own cases


def triangle(weeks: Integers, looks: Integers, counts: Floats, taken: Integers, size: int) -> Floats:
    """From changes of `counts` to `weeks`, each first seen at one of the `looks`, both numbered by week up to `size`.

    Only the looks in `taken` are known. A change later than the longest delay is put at that delay.
    """
    changes = np.zeros((size, LONGEST_DELAY + 1))
    np.add.at(changes, (weeks, np.clip(looks - weeks, 0, LONGEST_DELAY)), counts)
    look = np.add.outer(np.arange(size), np.arange(LONGEST_DELAY + 1))
    known = np.isin(look, taken)
    known[:, -1] = look[:, -1] < size
    return np.where(known, changes.cumsum(axis=1), np.nan)


def latest(counts: Floats) -> tuple[Floats, Integers]:
    """Each week's count today, and its delay."""
    delays = np.minimum(np.arange(len(counts))[::-1], LONGEST_DELAY)
    return counts[np.arange(len(counts)), delays], delays


def paired_sums(counts: Floats, window: int = 26, discount: float = 1.0) -> Floats:
    """For each delay, the sums at it and at the next, over the latest weeks that have both, older ones discounted."""
    both = np.isfinite(counts[:, :-1] + counts[:, 1:])
    newer = both[::-1].cumsum(axis=0)[::-1] - 1
    weights = np.where(both & (newer < window), discount ** np.maximum(newer, 0), 0)
    return np.array([(weights * np.nan_to_num(part)).sum(axis=0) for part in (counts[:, :-1], counts[:, 1:])])


def shares(sums: Floats, pooled: Floats | None = None) -> Floats:
    """The share of the final count that is in by each delay. It is above 1 where counts are later revised down."""
    before, after = sums
    if pooled is not None:
        before, after = before + _POOLED_CASES * _ratios(*pooled), after + _POOLED_CASES
    return np.append(_ratios(before, after)[::-1].cumprod()[::-1], 1.0)


def chain_ladder(counts: Floats, window: int = 26) -> Floats:
    """Each week's count over the share that is usually in by its delay; NaN where that is none."""
    reported, delays = latest(counts)
    share = shares(paired_sums(counts, window))[delays]
    return np.divide(reported, share, out=np.full(len(share), np.nan), where=share > 0)


def _ratios(before: Floats, after: Floats) -> Floats:
    return np.divide(before, after, out=np.ones(len(before)), where=after > 0)
