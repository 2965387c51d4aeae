"""Accidents that meet the periods which the user's events exclude."""

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.accidents.ledger import Accident


def across_exclusions(
    found: list[Accident], as_reported: list[Accident], counts: Floats, excluded: Floats
) -> list[Accident]:
    """An accident that reaches out of the excluded periods is taken whole, for what is left of it may look sound.

    So is a shared shock, with the accidents in it: the findings tell its depth. `found` are those of the `counts` left.
    """
    shocks = [one for one in as_reported if one.kind == "shared"]

    def is_cut(one: Accident) -> bool:
        spans = slice(one.first, one.last + 1)
        matters = not np.isnan(counts[spans]).all() or any(map(one.overlaps, shocks))
        return not np.isnan(excluded[spans]).all() and matters and not one.pooled

    def is_part(one: Accident, whole: Accident) -> bool:
        return (one.kind == "shared") == (whole.kind == "shared") and one.overlaps(whole)

    cut = list(filter(is_cut, as_reported))
    rest = [one for one in found if not any(is_part(one, whole) for whole in cut)]
    return sorted(cut + rest, key=lambda one: one.first)
