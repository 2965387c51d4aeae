"""The Kalman filter and smoother of a linearised epidemic whose tau drifts.

The state is (x, slow, swing, chance, mean, noise). x is the change in ln I. The next three add up to u, the change in
ln tau: a random walk, a swing that fades, and the epidemic's own chance. `mean` gathers the mean of slow + swing, which
is observed to be 0 after the last week, so that the fitted tau is the geometric mean. Week by week,

    x' = carry x + push u        change in ln(count) = shown x + direct u + noise

The noise has an echo: a lull in reports can last, or be made up for in the next week. A system has a row for each week,
with the four rates above, the variances of the chance and of the noise, and whether there is a count.
"""

import math

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel

CARRY, PUSH, SHOWN, DIRECT, CHANCE, NOISE, SEEN = range(7)
# The sizes: variances of the slow steps and of the swing's, the factor on the chance's, and three weekly correlations.
SLOW_STEP, SWING_STEP, CHANCE_FACTOR, FADE, CHANCE_FADE, ECHO = range(6)
_X, _SLOW, _SWING, _CHANCE, _MEAN, _NOISE = range(6)
_STATES = 6
_INVERSE = 6  # the column of the gains that holds 1 / the surprise's variance
_FREE_START = 1.0  # the variance of the first slow value, which the mean then pins down


@inlined
def _move(state: Floats, row: Floats, sizes: Floats, weeks: int) -> None:
    state[_X] = row[CARRY] * state[_X] + row[PUSH] * (state[_SLOW] + state[_SWING] + state[_CHANCE])
    state[_MEAN] += (state[_SLOW] + state[_SWING]) / weeks
    state[_SWING] *= sizes[FADE]
    state[_NOISE] *= sizes[ECHO]
    state[_CHANCE] *= sizes[CHANCE_FADE]


@inlined
def _shown(state: Floats, row: Floats) -> float:
    return row[SHOWN] * state[_X] + row[DIRECT] * (state[_SLOW] + state[_SWING] + state[_CHANCE]) + state[_NOISE]


@kernel
def filter_gains(system: Floats, sizes: Floats) -> Floats:
    """A row for each week, and one for the mean: the gain on each state, and 1 / the variance of the surprise."""
    weeks, fade = len(system), sizes[FADE]
    gains, spread, shared = np.zeros((weeks + 1, _STATES + 1)), np.zeros((_STATES, _STATES)), np.empty(_STATES)
    spread[_SLOW, _SLOW], spread[_SWING, _SWING] = _FREE_START, sizes[SWING_STEP] / (1 - fade**2)
    for week in range(weeks):
        row = system[week]
        spread[_CHANCE, _CHANCE] += sizes[CHANCE_FACTOR] * row[CHANCE]
        spread[_NOISE, _NOISE] += row[NOISE] * (1 - sizes[ECHO] ** 2 if week else 1.0)
        if row[SEEN]:
            for state in range(_STATES):
                shared[state] = _shown(spread[state], row)
            inverse = gains[week, _INVERSE] = 1 / max(_shown(shared, row), row[NOISE] / 4)
            for state in range(_STATES):
                gains[week, state] = shared[state] * inverse
                for other in range(_STATES):
                    spread[state, other] -= shared[state] * shared[other] * inverse
        for state in range(_STATES):
            _move(spread[state], row, sizes, weeks)
        for state in range(_STATES):
            _move(spread[:, state], row, sizes, weeks)
        spread[_SLOW, _SLOW] += sizes[SLOW_STEP]
        spread[_SWING, _SWING] += sizes[SWING_STEP]
    gains[weeks, _INVERSE] = 1 / max(spread[_MEAN, _MEAN], 1e-14)
    return gains


@kernel
def whiten(rows: Floats, system: Floats, gains: Floats, sizes: Floats) -> Floats:
    """Each row's surprises in standard deviations, by week and then for the mean. A week with no count has none."""
    weeks = len(system)
    out, state = np.zeros((len(rows), weeks + 1)), np.empty(_STATES)
    for index in range(len(rows)):
        for part in range(_STATES):
            state[part] = 0.0
        for week in range(weeks):
            row = system[week]
            if gains[week, _INVERSE]:
                surprise = rows[index, week] - _shown(state, row)
                out[index, week] = surprise * math.sqrt(gains[week, _INVERSE])
                for part in range(_STATES):
                    state[part] += gains[week, part] * surprise
            _move(state, row, sizes, weeks)
        out[index, weeks] = -state[_MEAN] * math.sqrt(gains[weeks, _INVERSE])
    return out


@kernel
def smooth(whitened: Floats, system: Floats, gains: Floats, sizes: Floats) -> Floats:
    """For each whitened row, the likeliest slow, swing and chance by week, by smoothing the steps (Koopman, 1993)."""
    weeks, fade = len(system), sizes[FADE]
    parts, pull = np.empty((len(whitened), 3, weeks)), np.empty(_STATES)
    for index in range(len(whitened)):
        for part in range(_STATES):
            pull[part] = 0.0
        pull[_MEAN] = whitened[index, weeks] * math.sqrt(gains[weeks, _INVERSE])
        slow, swing, chance = parts[index, 0], parts[index, 1], parts[index, 2]
        for week in range(weeks - 1, -1, -1):
            row = system[week]
            pushed = row[PUSH] * pull[_X]
            pull[_X] *= row[CARRY]
            pull[_SLOW] += pushed + pull[_MEAN] / weeks
            pull[_SWING] = fade * pull[_SWING] + pushed + pull[_MEAN] / weeks
            pull[_CHANCE] = sizes[CHANCE_FADE] * pull[_CHANCE] + pushed
            pull[_NOISE] *= sizes[ECHO]
            own = whitened[index, week] * math.sqrt(gains[week, _INVERSE])
            for part in range(_STATES):
                own -= gains[week, part] * pull[part]
            pull[_X] += row[SHOWN] * own
            pull[_NOISE] += own
            for part in range(_SLOW, _MEAN):
                pull[part] += row[DIRECT] * own
            slow[week], swing[week] = sizes[SLOW_STEP] * pull[_SLOW], sizes[SWING_STEP] * pull[_SWING]
            chance[week] = sizes[CHANCE_FACTOR] * row[CHANCE] * pull[_CHANCE]
        slow[0] = _FREE_START * pull[_SLOW]
        swing[0] /= 1 - fade**2
        for week in range(1, weeks):
            slow[week] += slow[week - 1]
            swing[week] += fade * swing[week - 1]
            chance[week] += sizes[CHANCE_FADE] * chance[week - 1]
    return parts


@kernel
def respond(paths: Floats, system: Floats) -> Floats:
    """For each row of changes in ln tau, the change in what the system shows."""
    out = np.empty_like(paths)
    for index in range(len(paths)):
        x = 0.0
        for week in range(len(system)):
            row, u = system[week], paths[index, week]
            out[index, week] = row[SHOWN] * x + row[DIRECT] * u
            x = row[CARRY] * x + row[PUSH] * u
    return out


@kernel
def likelihood_parts(rows: Floats, system: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """For each row of sizes in the grid: the products of the whitened rows, and ln det of their covariance."""
    products, log_volumes = np.zeros((len(grid), len(rows), len(rows))), np.zeros(len(grid))
    for index in range(len(grid)):
        gains = filter_gains(system, grid[index])
        white = whiten(rows, system, gains, grid[index])
        for week in range(len(gains)):
            if gains[week, _INVERSE]:
                log_volumes[index] -= math.log(gains[week, _INVERSE])
                for one in range(len(rows)):
                    for other in range(len(rows)):
                        products[index, one, other] += white[one, week] * white[other, week]
    return products, log_volumes
