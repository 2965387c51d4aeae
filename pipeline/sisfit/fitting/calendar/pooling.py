"""Effects that places share: each place's are the common ones plus a departure, as large as the places' counts show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.effects import AFTER, MONTH, SEASON, is_holiday

_ROUNDS = 12
# The guess at a kind's departures is worth this many values beside all places', and theirs this many beside a place's.
_WORTH_OF_GUESS, _WORTH_OF_OTHERS = 4, 4
_DEPTH = 0.3  # a place's holidays are all deeper or shallower together, by about this share


class Kind(NamedTuple):
    """Standard deviations before any count is seen, on the log scale."""

    common: float
    departure: float


_HOLIDAY, _REBOUND, _MONTH, _SEASON = Kind(0.1, 0.05), Kind(0.04, 0.03), Kind(0.02, 0.04), Kind(0.06, 0.03)


def kind_of(name: str) -> Kind:
    return _SEASON if name in SEASON else _MONTH if name in MONTH else _REBOUND if name.startswith(AFTER) else _HOLIDAY


class Pooled(NamedTuple):
    common: Floats
    covariance: Floats
    own: Floats  # by place, as are the rest
    own_covariance: Floats
    passed_on: Floats  # takes a place's score to its pull on the common effects


def pool(names: Sequence[str], information: Floats, scores: Floats, shared: Floats) -> Pooled:
    """A place's log-likelihood is scores . effects - effects . information . effects / 2.

    Places also share their accidents, which no number of them averages out. `shared` is the information that is left
    when only those remain.
    """
    kinds = [kind_of(name) for name in names]
    alike = np.array([[one is other for other in kinds] for one in kinds], dtype=float).reshape(len(kinds), len(kinds))
    guess, prior = (np.array([getattr(kind, part) for kind in kinds]) ** 2 for part in ("departure", "common"))
    holidays, identity, count = np.array(list(map(is_holiday, names))), np.eye(len(names)), alike.sum(axis=0)
    spread, common = np.tile(guess, (len(scores), 1)), np.zeros(len(names))
    for _ in range(_ROUNDS):
        depth = _DEPTH * common * holidays
        departures = spread[:, :, None] * identity + np.outer(depth, depth)
        passed_on = np.linalg.inv(identity + information @ departures)
        seen = passed_on @ information
        covariance = np.linalg.inv(seen.sum(axis=0) + np.eye(len(names)))
        common = covariance @ _times(passed_on, scores).sum(axis=0)
        pulls = _times(passed_on, scores - information @ common)
        unsure = np.diagonal(seen - seen @ covariance @ seen, axis1=1, axis2=2)
        squares, settled = ((spread * pulls) ** 2) @ alike, (spread * unsure) @ alike
        usual = (_WORTH_OF_GUESS * guess + squares.sum(axis=0)) / (_WORTH_OF_GUESS + settled.sum(axis=0))
        # Departures have heavy tails: most places have no monthly cycle, and a few have a strong one.
        spread = (_WORTH_OF_OTHERS * usual + squares) / (_WORTH_OF_OTHERS + np.minimum(settled, count))
    kept, own = passed_on.transpose(0, 2, 1), _times(departures, pulls)
    apparent = np.linalg.inv(covariance + np.linalg.inv(shared + 1e-6 * identity))
    # A season that is plain to see, however large, is not shrunk.
    seasonal = np.array([name in SEASON for name in names], dtype=bool)
    if seasonal.any():
        prior[seasonal] = np.maximum(prior[seasonal], np.mean(common[seasonal] ** 2) - 2 * np.linalg.inv(apparent).diagonal()[seasonal].sum())
    precision = np.linalg.inv(np.diag(prior) + _HOLIDAY.common**2 * np.outer(holidays, holidays))
    covariance = np.linalg.inv(apparent + precision)
    common = covariance @ apparent @ common
    own_covariance = kept @ departures + kept @ covariance @ passed_on
    return Pooled(common, covariance, common + own, own_covariance, passed_on)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
