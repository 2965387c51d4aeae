"""The likeliest division of a series into sound spans and runs of too few or too many reports.

It works on the square roots of rates, whose noise hardly depends on their level. The epidemic is a level with a damped
slope. It is calm, or lively at the pace that gamma allows, and now and then it steps to a new level for good. In a run,
reports are some multiple of that level, which moves on unseen. So a run wins only where the counts leave abruptly and
come back abruptly. The search is Viterbi's, with a Kalman filter for each surviving path (per-survivor processing).

Costs are negative logarithms of probabilities. They were tuned on every second state, alphabetically from the first.
"""

import math

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.compiled import inlined, kernel

_COST, _LEVEL, _SLOPE, _LL, _LS, _SS, _MODE, _FROM, _PARENT, _SIGN = range(10)
_CALM, _LIVELY, _AFTER_RUN = 0.0, 1.0, 2.0
_PATHS, _HOPELESS = 8, 18.0

_WAKE, _SETTLE, _STAY_LIVELY = 5.0, 2.5, 0.08
_STEP, _STEP_SIZE = 5.5, 0.12  # a lasting step, and its scale in the root of the level
_RUN, _NEXT_RUN, _RUN_A_WEEK = 5.5, 2.5, 0.12
_TAILS = 10.0  # the noise's degrees of freedom
# As roots of the share reported. A run at either end of the series is not seen to come back, so it must be plainer.
_LOW, _HIGH, _OPEN_LOW, _OPEN_HIGH, _STOPPED = 0.88, 1.13, 0.72, 1.3, 0.4
_LONGEST, _LONGEST_OPEN_EXCESS = 30.0, 4.5  # weeks; reports that have all but stopped may stay so for any time
POISSON = 0.25  # the variance of a count's root


def roots_of(counts: Floats, exposure: Floats) -> Floats:
    """Anscombe's transform, of a rate."""
    return np.sqrt((np.maximum(counts, 0) + 3 / 8) / exposure)


@inlined
def _advance(path: Floats, weeks: float, walk: float, bend: float) -> None:
    fade, size = 1 / (1 + 0.1 * weeks), max(path[_LEVEL], 1.0) ** 2 * weeks / 4
    path[_SS] += bend**2 * size
    level = max(path[_LEVEL] + weeks * path[_SLOPE], 0.1)
    fade *= min(level / path[_LEVEL], 1 / fade)  # growth compounds
    path[_LEVEL] = level
    path[_LL] += weeks * (2 * path[_LS] + weeks * path[_SS]) + walk**2 * size
    path[_LS] = fade * (path[_LS] + weeks * path[_SS])
    path[_SLOPE] *= fade
    path[_SS] *= fade**2


@kernel
def _observe(path: Floats, root: float, noise: float) -> None:
    innovation, variance = root - path[_LEVEL], path[_LL] + noise
    excess = 1 + innovation**2 / variance / _TAILS
    path[_COST] += (math.log(variance) + (_TAILS + 1) * math.log(excess)) / 2
    variance *= max(1.0, excess / 2)
    level, slope = path[_LL] / variance, path[_LS] / variance
    path[_LEVEL] += level * innovation
    path[_SLOPE] += slope * innovation
    path[_SS] -= slope * path[_LS]
    path[_LS] *= 1 - level
    path[_LL] *= 1 - level


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for part in range(source.size):
        target[part] = source[part]


@kernel
def _offer(paths: Floats, path: Floats) -> None:
    """Keep it in place of a costlier path that is much like it, or else of the costliest."""
    rival = 0
    for index in range(_PATHS):
        other = paths[index]
        if other[_MODE] == path[_MODE] and (other[_LEVEL] - path[_LEVEL]) ** 2 < min(other[_LL], path[_LL]):
            rival = index
            break
        if other[_COST] > paths[rival, _COST]:
            rival = index
    if path[_COST] < paths[rival, _COST]:
        _copy(path, paths[rival])


@inlined
def _run_cost(ratio: float, level: float, count: int, precision: float, squares: float) -> float:
    """Of a run's mean, which is `ratio` times the level, and of its scatter, over that of sound spans."""
    cost = math.log(level * math.sqrt(precision) / 2.5) + (0.0 if ratio < 1 else 2 * math.log(ratio))
    if count == 1:
        return cost
    # Noise grows with an excess. In an outage it may shrink with the counts, or reports may come in fits and starts.
    usual = max(ratio**2, 0.1)
    wild = max(level**2 * precision / count / 25, 1.0) if ratio < 1 else 1.0
    first = ((count - 1) * math.log(usual) + squares / usual) / 2
    return cost + min(first, squares / 2, ((count - 1) * math.log(wild) + squares / wild) / 2 + 1.5)


@kernel
def _try_runs(table: Floats, first: int, parent: int, roots: Floats, noise: Floats, gaps: Floats, walk: float) -> None:
    path, spans = table[first, parent].copy(), roots.size
    before = path[_COST] + (_NEXT_RUN if path[_MODE] == _AFTER_RUN else _RUN)
    path[_MODE], path[_FROM], path[_PARENT] = _AFTER_RUN, first, parent
    precision = total = squares = levels = weeks = 0.0
    for last in range(first, spans):
        _advance(path, gaps[last], walk, 0.0)
        off = (roots[last] - path[_LEVEL]) / math.sqrt(noise[last])
        if last == first:
            if abs(off) < 1:
                return
            path[_SIGN] = math.copysign(1.0, off)
        else:
            weeks += gaps[last]
        before += math.log(noise[last]) / 2
        precision += 1 / noise[last]
        total += roots[last] / noise[last]
        squares += roots[last] ** 2 / noise[last]
        levels += path[_LEVEL] / noise[last]
        ratio, is_open = total / levels, first < 3 or last == spans - 1
        if off * path[_SIGN] < -1.5 or (weeks >= _LONGEST and ratio > _STOPPED):
            return
        if path[_SIGN] < 0:
            plain = ratio < (_OPEN_LOW if is_open else _LOW)
        else:
            plain = ratio > _OPEN_HIGH and weeks + 1 < _LONGEST_OPEN_EXCESS if is_open else ratio > _HIGH
        if plain and off * path[_SIGN] > 1:
            lasting = _RUN_A_WEEK * (min(weeks, 8.0) if ratio < _STOPPED else weeks) + math.log1p(last - first) / 2
            scatter = squares - total**2 / precision
            path[_COST] = before + lasting + _run_cost(ratio, levels / precision, last - first + 1, precision, scatter)
            _offer(table[last + 1], path)


@kernel
def decode(
    roots: Floats, noise: Floats, gaps: Floats, starts: Floats, walk: float, pace: float
) -> tuple[Integers, float]:
    """For each span -1 (too few), 0 or 1 (too many), and the cost of that account.

    `noise` is each root's variance, `gaps` the weeks since the span before, and `starts` guesses at the first level.
    `walk` and `pace` are the standard deviations of a week's change in the level's logarithm, calm and lively.
    """
    spans = roots.size
    table, path = np.zeros((spans + 1, _PATHS, 10)), np.zeros(10)
    for span in range(spans + 1):
        for index in range(_PATHS):
            table[span, index, _COST] = np.inf
    for index in range(starts.size):
        start = table[0, index]
        start[_COST], start[_LEVEL], start[_LL] = 0.0, starts[index], noise[0] + (starts[index] / 20) ** 2
    _copy(table[0, 0], table[0, starts.size])
    table[0, starts.size, _MODE], table[0, starts.size, _SS] = _LIVELY, (pace * starts[0]) ** 2
    best = 0
    for span in range(spans + 1):
        for index in range(_PATHS):
            if table[span, index, _COST] < table[span, best, _COST]:
                best = index
        if span == spans:
            break
        for index in range(_PATHS):
            old = table[span, index]
            behind = old[_COST] - table[span, best, _COST]
            if behind > _HOPELESS:
                continue
            may_turn = behind < 3 or old[_MODE] == _AFTER_RUN
            if may_turn:
                _try_runs(table, span, index, roots, noise, gaps, walk)
            is_far = may_turn and (roots[span] - old[_LEVEL]) ** 2 > noise[span]
            for move in range(3 if is_far else 2 if may_turn or old[_MODE] == _LIVELY else 1):
                _copy(old, path)
                path[_FROM], path[_PARENT], path[_SIGN] = span, index, 0.0
                if move == 1:
                    path[_MODE] = _LIVELY
                    path[_COST] += _STAY_LIVELY if old[_MODE] == _LIVELY else _WAKE
                    _advance(path, gaps[span], math.hypot(walk, pace), pace)
                else:
                    path[_MODE] = _CALM
                    if old[_MODE] == _LIVELY:
                        path[_COST] += _SETTLE
                        path[_SLOPE] = path[_LS] = path[_SS] = 0.0
                    _advance(path, gaps[span], walk, walk / 15)
                if move == 2:
                    path[_COST] += _STEP
                    path[_LL] += max(_STEP_SIZE * path[_LEVEL], abs(roots[span] - path[_LEVEL]) / 3) ** 2
                _observe(path, roots[span], noise[span])
                _offer(table[span + 1], path)
    signs, span, cost = np.zeros(spans, np.int64), spans, table[spans, best, _COST]
    while span:
        last = table[span, best]
        for inside in range(int(last[_FROM]), span):
            signs[inside] = int(last[_SIGN])
        span, best = int(last[_FROM]), int(last[_PARENT])
    return signs, cost
