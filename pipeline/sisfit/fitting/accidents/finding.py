"""A place's accidents, from its own counts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from sisfit.arrays import Floats, Integers
from sisfit.fitting.accidents.decoding import POISSON, decode, roots_of
from sisfit.fitting.accidents.ledger import Accident, Ledger
from sisfit.fitting.accidents.retractions import withdrawn
from sisfit.fitting.accidents.rivals import is_accident
from sisfit.fitting.accidents.shared import Shock, last_span, own_factors

FEWEST_TO_JUDGE = 10  # counts
CALM_WALK = 0.015  # a calm week's change in the logarithm of the level
_WALKS = (CALM_WALK, 3 * CALM_WALK)
_PACE, _FASTEST = 0.3, 0.2  # the same when lively: over gamma, and at most
_NEARBY = 41  # spans over which the noise is measured, where that gives more than the whole series does
_PLAIN = 1.2


def find_accidents(
    counts: Floats,
    factors: Floats,
    gamma: float,
    weeks: Floats | None = None,
    shocks: Sequence[Shock] = (),
    new_years: Sequence[float] = (),
) -> list[Accident]:
    """In order of time. Only a shared one can overlap another, which is then not pooled.

    `counts` are by span, with NaN for none. `factors` are the calendar's, and `weeks` the spans' lengths, 1 by default.
    `shocks` are those that `shared_shocks` found among all places. `new_years` are in weeks from the start.
    """
    weeks = np.ones(counts.size) if weeks is None else weeks
    seen, exposure, times = np.flatnonzero(~np.isnan(counts)), factors * weeks, np.cumsum(weeks) - weeks / 2
    if seen.size < FEWEST_TO_JUDGE:
        return []
    shocked = exposure * np.prod([own_factors(shock, counts / exposure) for shock in shocks], axis=0)
    signs, dispersion = np.zeros(counts.size, dtype=np.int64), np.ones(counts.size)
    signs[seen], dispersion[seen] = _signs(counts[seen], shocked[seen], times[seen], gamma)
    ledger = Ledger(counts, shocked, weeks, times, seen[signs[seen] == 0], dispersion)
    if ledger.sound.size < FEWEST_TO_JUDGE / 2:
        return []
    runs = [ledger.entry("outage" if signs[run[0]] < 0 else "backlog", *run) for run in _runs(signs, seen)]
    found = list(ledger.settled([run for run in runs if _stands_out(run)]))
    found = [one for one in found if is_accident(one, found, ledger, gamma, new_years)]
    for shock in shocks:
        last = last_span(shock, counts / exposure, float(weeks.mean())) if shock.first > 0 else shock.last
        found = _with_shock(found, ledger._replace(exposure=exposure), max(shock.first, 0), min(last, counts.size - 1))
    return found


def _with_shock(found: list[Accident], ledger: Ledger, first: int, last: int) -> list[Accident]:
    if (
        last < first
        or np.isnan(ledger.counts[first : last + 1]).all()
        or first <= ledger.sound[0] <= ledger.sound[-1] <= last
    ):
        return found
    kept = [shock := ledger.entry("shared", first, last)]
    for one in found:
        if not one.overlaps(shock):
            kept.append(one)
        elif one.pooled or one.first < first or one.last > last or not 1 / 3 < one.observed / max(one.expected, 1) < 2:
            kept.append(one._replace(pooled=False))
    return sorted(kept, key=lambda one: one.first)


def _stands_out(run: Accident) -> bool:
    """From the sound spans on both sides, and not just from the course that those before it set."""
    return run.observed < run.expected / _PLAIN if run.kind == "outage" else run.observed > run.expected * _PLAIN


def _signs(counts: Floats, exposure: Floats, times: Floats, gamma: float) -> tuple[Integers, Floats]:
    """Each span's sign, and its variance over a Poisson count's.

    Accidents inflate the noise that they are judged against, so a first, liberal pass says where to measure it.
    """
    exposure = exposure / exposure.mean()
    roots, gaps = roots_of(counts, exposure), np.diff(times, prepend=times[0] - 1)
    starts = np.array([roots[0], *(np.sort(roots[:size])[min(size, roots.size) // 2] for size in (7, 31))])
    pace = min(_PACE * gamma, _FASTEST)
    noise = np.full(roots.size, max((np.median(_roughness(roots, exposure)) / 0.6745) ** 2, POISSON))
    signs = decode(roots, noise / exposure, gaps, starts, _WALKS[0], pace)[0]
    if signs.any():
        noise = _noise(roots, exposure, signs == 0 if np.sum(signs == 0) >= FEWEST_TO_JUDGE else np.isfinite(roots))
        accounts = [decode(roots, noise / exposure, gaps, starts, walk, pace) for walk in _WALKS]
        signs = min(accounts, key=lambda account: account[1])[0]
    for run in list(withdrawn(roots, noise / exposure, times, signs)):
        signs[run] = 1
    return signs, noise / POISSON


def _roughness(roots: Floats, exposure: Floats) -> Floats:
    """How far each root lies from the mean of its second neighbours. The first would hide noise that lasts."""
    return np.abs(roots[2:-2] - (roots[:-4] + roots[4:]) / 2) * np.sqrt(exposure[2:-2] / 1.5)


def _noise(roots: Floats, exposure: Floats, sound: Any) -> Floats:
    """By span, the variance of a count's root."""
    sizes = _roughness(roots[sound], exposure[sound])
    typical = np.maximum(median_filter(sizes, min(_NEARBY, sizes.size), mode="reflect"), np.median(sizes)) / 0.6745
    squares = np.minimum(sizes, 2.5 * np.maximum(typical, POISSON**0.5)) ** 2
    variance = np.maximum(uniform_filter1d(squares, _NEARBY, mode="reflect"), max(squares.mean(), POISSON))
    return np.interp(np.arange(roots.size), np.flatnonzero(sound)[2:-2], variance * (1 + 3 / sizes.size))


def _runs(signs: Integers, seen: Integers) -> Iterator[tuple[int, int]]:
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(signs[seen])) + 1, seen.size]):
        if signs[seen[first]]:
            yield int(seen[first]), int(seen[stop - 1])
