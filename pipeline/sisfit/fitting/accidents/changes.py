"""How large a spell of growth or fall was, net of the dips and spikes that it may begin and end in."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.results.records import Phase

_CLEAR = 3.0  # standard errors; a spell is picked from many
_SMALLEST = 0.1  # on a log scale


def measured(phases: list[Phase], level: Floats, errors: Floats, lasting: bool) -> list[Phase]:
    """With their intervals. `level` is the logarithm of the expected counts, and `errors` has draws of its error.

    A `lasting` change is from the mean before a spell to the mean after it. Each is over as many weeks as the spell,
    or up to the next that is not much shorter. Otherwise the change is from the spell's first week to its last.
    """
    found = []
    for phase in phases:
        first, last = phase.first_week, phase.last_week
        width = (last - first) * lasting
        peers = [other for other in phases if other is not phase and 3 * (other.last_week - other.first_week) > width]
        start = max(first - width, 0, *(other.last_week for other in peers if other.last_week <= first))
        end = min([last + width, *(other.first_week for other in peers if other.first_week >= last)])
        before, after = slice(start, first + 1), slice(last, end + 1)
        change = float(level[after].mean() - level[before].mean()) if lasting else phase.change
        draws = errors[:, after].mean(axis=1) - errors[:, before].mean(axis=1)
        error = float(np.sqrt(np.mean(draws**2)))
        if not lasting or change * np.sign(phase.change) > max(_CLEAR * error, _SMALLEST):
            ends = {"change": change, "low": change - 1.96 * error, "high": change + 1.96 * error}
            found.append(phase.model_copy(update=ends))
    return found
