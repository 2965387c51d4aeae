"""An excess that was taken back. A running total that falls gives no counts until it has caught up."""

from collections.abc import Iterator

import numpy as np

from sisfit.arrays import Floats, Integers

_SHORTEST, _LONGEST, _AROUND = 3, 26, 12  # spans
_CLEAR = 4.0  # standard errors
_LEAST, _MOST = 0.6, 1.7  # the excess, over the cases that the gap would have held


def withdrawn(roots: Floats, noise: Floats, times: Floats, signs: Integers) -> Iterator[slice]:
    """The plateaus that end at a gap, and exceed the counts round them by about as many cases as it lacks.

    The gap hides whether they end abruptly, which the decoder goes by. All arguments are by span that has a count.
    """
    steps = np.diff(times)
    usual = float(np.median(steps))
    for stop in (np.flatnonzero(steps > 2.5 * usual) + 1).tolist():
        window = np.arange(max(stop - _LONGEST - _AROUND, 0), min(stop + _AROUND, roots.size))
        window = window[(signs[window] == 0) | ((signs[window] > 0) & (window < stop))]
        firsts = window[window < stop][_AROUND // 2 : 1 - _SHORTEST][-_LONGEST:]
        if not firsts.size or np.sum(window >= stop) < _AROUND // 3:
            continue
        plateaus, weights = (window >= firsts[:, None]) & (window < stop), noise[window] ** -0.5
        rows = np.vstack([roots[window], plateaus]) * weights
        line, _ = np.linalg.qr(np.array([weights, weights * (times[window] - times[stop])]).T)
        rows -= rows @ line @ line.T
        clarity = rows[1:] @ rows[0] / np.linalg.norm(rows[1:], axis=1)
        best = int(clarity.argmax())
        scale = max((rows[0] @ rows[0] - clarity[best] ** 2) / window.size, 1) ** 0.5
        inside = roots[window[plateaus[best]]]
        level = max(inside.mean() - clarity[best] / np.linalg.norm(rows[1 + best]), 0.1)
        share = inside.size * ((inside.mean() / level) ** 2 - 1) / (steps[stop - 1] / usual - 1)
        holds_up = inside[-_SHORTEST:].mean() > (inside.mean() + level) / 2
        if holds_up and clarity[best] > _CLEAR * scale and _LEAST < share < _MOST:
            yield slice(firsts[best], stop)
