"""Effects that places share: each place's are the common ones plus a departure, as large as the places' counts show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import AFTER, MONTH, SEASON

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
    mean: Floats  # of the places' effects
    covariance: Floats
    own: Floats  # by place, as are the rest
    own_covariance: Floats
    influence: Floats  # takes a change in a place's scores to the change in `mean`


def pool(names: Sequence[str], information: Floats, scores: Floats, shared: Floats) -> Pooled:
    """A place's log-likelihood is scores . effects - effects . information . effects / 2.

    Places also share their accidents, which no number of them averages out. `shared` is the information that is left
    when only those remain.
    """
    kinds, identity = [kind_of(name) for name in names], np.eye(len(names))
    alike = np.array([[one is other for other in kinds] for one in kinds], dtype=float).reshape(identity.shape)
    guess, usual_size = (np.array([getattr(kind, part) for kind in kinds]) ** 2 for part in ("departure", "common"))
    holidays, seasonal = (np.array([each is kind for each in kinds], dtype=bool) for kind in (_HOLIDAY, _SEASON))
    accidents = np.linalg.inv(shared + 1e-3 * identity)
    # `apparent` is the common effects with the shared accidents in them.
    spread, apparent, covariance = np.tile(guess, (len(scores), 1)), np.zeros(len(names)), identity
    for _ in range(_ROUNDS):
        # A season that is plain to see is not shrunk, however large it is.
        plain = np.sum((apparent**2 / 2 - 2 * (accidents + covariance).diagonal())[seasonal])
        prior = np.diag(np.maximum(usual_size, plain * seasonal)) + _HOLIDAY.common**2 * np.outer(holidays, holidays)
        depth = _DEPTH * apparent * holidays
        departures = spread[:, :, None] * identity + np.outer(depth, depth)
        passed_on = np.linalg.inv(identity + information @ departures)
        seen, precision = passed_on @ information, np.linalg.inv(prior + accidents)
        covariance = np.linalg.inv(seen.sum(axis=0) + precision)
        apparent = covariance @ _times(passed_on, scores).sum(axis=0)
        pulls = _times(passed_on, scores - information @ apparent)
        unsure = np.diagonal(seen - seen @ covariance @ seen, axis1=1, axis2=2)
        squares, settled = ((spread * pulls) ** 2) @ alike, (spread * unsure) @ alike
        usual = (_WORTH_OF_GUESS * guess + squares.sum(axis=0)) / (_WORTH_OF_GUESS + settled.sum(axis=0))
        # Departures have heavy tails: most places have no monthly cycle, and a few have a strong one.
        spread = (_WORTH_OF_OTHERS * usual + squares) / (_WORTH_OF_OTHERS + settled)

    real, kept = prior @ precision, passed_on.transpose(0, 2, 1)
    own, alone = real @ apparent + _times(departures, pulls), kept @ departures
    passed, unseen = real - identity + kept, prior - real @ prior
    # A place counts in the mean only if its counts say something about the period.
    said = np.trace(identity - kept, axis1=1, axis2=2) + 1e-12
    shares = said / (1 + said) / np.sum(said / (1 + said))
    typical = np.tensordot(shares, passed, 1)
    return Pooled(
        mean=shares @ own,
        covariance=np.tensordot(shares**2, alone, 1) + typical @ covariance @ typical.T + unseen,
        own=own,
        own_covariance=alone + passed @ covariance @ passed.transpose(0, 2, 1) + unseen,
        influence=(typical @ covariance + departures * shares[:, None, None]) @ passed_on,
    )


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
