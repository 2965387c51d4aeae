"""The quantiles of a forecast, from the size of a place's recent errors and the shape of its own and all places'.

Errors are differences of square roots, which makes those of small and large counts alike.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import ndtri

from sisfit.arrays import Floats
from sisfit.fitting.results.records import LEVELS
from sisfit.fitting.statespace.level import Level

_NORMAL = ndtri(LEVELS)
_ANSCOMBE = 0.375
_MEAN_SIZE = 0.8  # of a standard normal error
_LARGEST = 3.0  # standard deviations that one week can count for in the size
_HALF_LIFE = 10  # weeks
# In weeks of a place's own: what its long-run size, all places' shape, and the normal shape are worth.
_WORTH_OF_USUAL, _WORTH_OF_OTHERS, _WORTH_OF_NORMAL = 10, 100, 30
_TAILS = 1 + 0.02 * _NORMAL**2  # the past holds fewer surprises than the future


def pooled_errors(levels: Iterable[Level]) -> list[float]:
    """At LEVELS."""
    return _shape(
        np.concatenate([[], *(_standardised(level)[0] for level in levels)]), _NORMAL, _WORTH_OF_NORMAL
    ).tolist()


def forecast_quantiles(
    level: Level, expected: Floats, standard_errors: Floats, others: Sequence[float], spent: float
) -> Floats:
    """A row for each week. `standard_errors` are those of ln(expected), and `spent` the values fitted to the past."""
    errors, size = _standardised(level)
    weeks = level.times.size
    spent = min(spent, weeks / 3)
    variance = size**2 * (weeks + spent) / (weeks - spent) * expected + (standard_errors * expected) ** 2
    root = np.sqrt(expected + _ANSCOMBE)
    shape = _shape(errors, np.array(others), _WORTH_OF_OTHERS) * _TAILS
    roots = np.maximum(root[:, None] + np.outer(np.sqrt(variance) / (2 * root), shape), 0)
    return np.round(roots**2 - _ANSCOMBE) + 0.0


def _shape(errors: Floats, usual: Floats, worth: int) -> Floats:
    own = np.quantile(errors, LEVELS) if errors.size else usual
    return (errors.size * own + worth * usual) / (errors.size + worth)


def _standardised(level: Level) -> tuple[Floats, float]:
    """Each count's error over the size of those before it, and that size at the end, where Poisson's is 1."""
    root = np.sqrt(level.by_others + _ANSCOMBE)
    errors = 2 * (np.sqrt(level.counts + _ANSCOMBE) - root) * root / np.sqrt(level.by_others)
    sizes = np.abs(errors) / _MEAN_SIZE
    usual = float(np.minimum(sizes, _LARGEST * max(1.5 * float(np.median(sizes)), 1)).mean())
    total = weight = 0.0
    recent, fade = [usual], 0.5 ** (1 / _HALF_LIFE)
    for size in np.minimum(sizes, _LARGEST * usual / _MEAN_SIZE).tolist():
        total, weight = fade * total + size, fade * weight + 1
        recent.append((total + _WORTH_OF_USUAL * usual) / (weight + _WORTH_OF_USUAL))
    # Counts that are far steadier than Poisson's have no errors to learn a shape from.
    return errors / recent[:-1] if usual > 0.5 else np.empty(0), max(recent[-1], 1)
