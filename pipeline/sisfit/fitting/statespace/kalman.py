"""The Kalman filter and smoother. Each pass takes time linear in the weeks, and serves several rows or models at once.

The state is (x, slow, fast, chance, mean, noise, sum). x is a deviation that persists, such as the change in ln I. The
next three add up to u, which drives it: a random walk, and two AR(1) terms. Week by week,

    x' = carry x + push u        the week's value = shown x + direct u + noise

where the noise is AR(1) too. `sum` adds up the weeks' values, each times its share, until an observation ends the span.
`mean` gathers the mean of slow + fast, which is observed to be 0 after the last week.

A system has a row for each week, and components are a row of numbers that hold in all of them.
"""

import math
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.compiled import inlined, kernel
from sisfit.models.lanes import WIDTH, Lanes, load, store, zeros

# CHANCE and NOISE are variances. ERROR is that of an observation's own error, and SEEN is 1 in a span's last week.
COLUMNS = ("carry", "push", "shown", "direct", "chance", "noise", "share", "error", "seen")
CARRY, PUSH, SHOWN, DIRECT, CHANCE, NOISE, SHARE, ERROR, SEEN = range(9)
# Variances of the steps of slow and fast, the factor on chance's, and the variances of the first x and the first slow.
# Then the AR(1) coefficients, and a factor on carry.
COMPONENTS = ("slow", "fast", "chance", "start", "slow_start", "fast_ar", "chance_ar", "noise_ar", "damping")
SLOW, FAST, CHANCE_FACTOR, START, SLOW_START, FAST_AR, CHANCE_AR, NOISE_AR, DAMPING = range(9)
_X, _SLOW, _FAST, _CHANCE, _MEAN, _NOISE, _SUM = range(7)
_STATES = 7
PRECISION = 7  # the column of the gains that holds 1 / the innovation's variance, or 0 where nothing is observed


def system_of(weeks: int, **columns: Any) -> Floats:
    """By default, every week is observed on its own, and x is a random walk."""
    return _table(weeks, COLUMNS, {"carry": 1, "push": 1, "shown": 1, "share": 1, "seen": 1} | columns)


def components_of(rows: int, **columns: Any) -> Floats:
    return _table(rows, COMPONENTS, {"damping": 1} | columns)


def _table(rows: int, names: tuple[str, ...], columns: dict[str, Any]) -> Floats:
    table = np.zeros((rows, len(names)))
    for name, column in columns.items():
        table[:, names.index(name)] = column
    return table


@inlined
def _state(table: Floats, row: int) -> Any:
    first = load(table, row, 0), load(table, row, 1), load(table, row, 2), load(table, row, 3)
    return (*first, load(table, row, 4), load(table, row, 5), load(table, row, 6))


@inlined
def _rates(system: Floats, week: int) -> tuple[float, float, float, float, float, float]:
    share, open_span = system[week, SHARE], 1 - system[week, SEEN]
    return system[week, CARRY], system[week, PUSH], system[week, SHOWN], system[week, DIRECT], share, open_span


@inlined
def _coefficients(block: Floats) -> Any:
    return load(block, 0, FAST_AR), load(block, 0, CHANCE_AR), load(block, 0, NOISE_AR), load(block, 0, DAMPING)


@inlined
def _observed(state: Any, rates: Any) -> Lanes:
    driven = rates[3] * (state[_SLOW] + state[_FAST] + state[_CHANCE])
    return state[_SUM] + rates[4] * (rates[2] * state[_X] + driven + state[_NOISE])


@inlined
def _moved(state: Any, rates: Any, ar: Any, per_week: float) -> Any:
    x, slow, fast, chance, mean, noise, _ = state
    x = ar[3] * rates[0] * x + rates[1] * (slow + fast + chance)
    mean = mean + (slow + fast) * per_week
    return x, slow, ar[0] * fast, ar[1] * chance, mean, ar[2] * noise, rates[5] * _observed(state, rates)


@inlined
def _plus(state: Any, gain: Any, size: Lanes) -> Any:
    first = state[0] + gain[0] * size, state[1] + gain[1] * size, state[2] + gain[2] * size, state[3] + gain[3] * size
    return (*first, state[4] + gain[4] * size, state[5] + gain[5] * size, state[6] + gain[6] * size)


@inlined
def _add(covariance: Floats, part: int, variance: Lanes) -> None:
    store(covariance, part, part, load(covariance, part, part) + variance)


@kernel
def _block(grid: Floats, first: int) -> Floats:
    """Rows of components as lanes. The last row fills any lanes that are left."""
    block = np.empty((1, grid.shape[1], WIDTH))
    for column in range(grid.shape[1]):
        for lane in range(WIDTH):
            block[0, column, lane] = grid[min(first + lane, len(grid) - 1), column]
    return block


@kernel
def _fill_gains(gains: Floats, system: Floats, block: Floats) -> None:
    weeks, ar = len(system), _coefficients(block)
    covariance, half = np.zeros((_STATES, _STATES, WIDTH)), np.zeros((_STATES, _STATES, WIDTH))
    _add(covariance, _X, load(block, 0, START))
    _add(covariance, _SLOW, load(block, 0, SLOW_START))
    _add(covariance, _FAST, load(block, 0, FAST) / (1.0 - ar[0] * ar[0]))
    for week in range(weeks):
        rates, noise = _rates(system, week), system[week, NOISE]
        _add(covariance, _CHANCE, load(block, 0, CHANCE_FACTOR) * system[week, CHANCE])
        _add(covariance, _NOISE, noise - ar[2] * ar[2] * (noise if week else 0.0))
        for part in range(_STATES):
            store(gains, week, part, _observed(_state(covariance, part), rates))
        shared = _state(gains, week)
        store(gains, week, PRECISION, _observed(shared, rates) + system[week, ERROR])
        # Rounding can take a variance below zero where x grows for long.
        floor = max(noise * rates[4] ** 2 / 4, 1e-300)
        for lane in range(WIDTH):
            gains[week, PRECISION, lane] = system[week, SEEN] / max(gains[week, PRECISION, lane], floor)
        precision = load(gains, week, PRECISION)
        for part in range(_STATES):
            gain = load(gains, week, part) * precision
            store(gains, week, part, gain)
            moved = _moved(_plus(_state(covariance, part), shared, 0.0 - gain), rates, ar, 1 / weeks)
            for other in range(_STATES):
                store(half, other, part, moved[other])
        for part in range(_STATES):
            moved = _moved(_state(half, part), rates, ar, 1 / weeks)
            for other in range(_STATES):
                store(covariance, part, other, moved[other])
        _add(covariance, _SLOW, load(block, 0, SLOW))
        _add(covariance, _FAST, load(block, 0, FAST))
    for lane in range(WIDTH):
        gains[weeks, PRECISION, lane] = 1 / max(covariance[_MEAN, _MEAN, lane], 1e-14)


@kernel
def _innovate(values: Floats, row: int, system: Floats, gains: Floats, block: Floats) -> None:
    """Turn one row of `values`, by week and lane, into its innovations."""
    weeks, ar, zero = len(system), _coefficients(block), zeros()
    state = zero, zero, zero, zero, zero, zero, zero
    for week in range(weeks):
        rates = _rates(system, week)
        innovation = load(values, row, week) - _observed(state, rates)
        store(values, row, week, innovation)
        state = _moved(_plus(state, _state(gains, week), innovation), rates, ar, 1 / weeks)
    store(values, row, weeks, 0.0 - state[_MEAN])


@kernel
def filter_gains(system: Floats, components: Floats) -> Floats:
    """A row for each week, and one for the mean: the gain on each state and the precision, alike in all lanes."""
    gains = np.empty((len(system) + 1, _STATES + 1, WIDTH))
    _fill_gains(gains, system, _block(components.reshape(1, -1), 0))
    return gains


@kernel
def whiten(rows: Floats, system: Floats, gains: Floats, components: Floats) -> Floats:
    """Each row's innovations in standard deviations, by week and then for the mean. An unobserved week has none."""
    weeks, block = len(system), _block(components.reshape(1, -1), 0)
    out, values = np.empty((len(rows), weeks + 1)), np.zeros((1, weeks + 1, WIDTH))
    roots = np.sqrt(gains[:, PRECISION, 0])
    for first in range(0, len(rows), WIDTH):
        lanes = min(WIDTH, len(rows) - first)
        for lane in range(lanes):
            for week in range(weeks):
                values[0, week, lane] = rows[first + lane, week]
        _innovate(values, 0, system, gains, block)
        for lane in range(lanes):
            for week in range(weeks + 1):
                out[first + lane, week] = values[0, week, lane] * roots[week]
    return out


@kernel
def likelihood_parts(rows: Floats, system: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """For each row of components: the products of the whitened rows, and the log determinant of their covariance."""
    weeks, count = len(system), len(rows)
    products, log_determinants = np.empty((len(grid), count, count)), np.zeros(len(grid))
    gains, values = np.empty((weeks + 1, _STATES + 1, WIDTH)), np.empty((count, weeks + 1, WIDTH))
    total = np.empty((1, 1, WIDTH))
    for first in range(0, len(grid), WIDTH):
        block, lanes = _block(grid, first), min(WIDTH, len(grid) - first)
        _fill_gains(gains, system, block)
        for one in range(count):
            for week in range(weeks):
                store(values, one, week, zeros() + rows[one, week])
            _innovate(values, one, system, gains, block)
            for other in range(one + 1):
                product = zeros()
                for week in range(weeks + 1):
                    product = product + load(values, one, week) * load(values, other, week) * load(
                        gains, week, PRECISION
                    )
                store(total, 0, 0, product)
                for lane in range(lanes):
                    products[first + lane, one, other] = products[first + lane, other, one] = total[0, 0, lane]
        for lane in range(lanes):
            running = 1.0  # a logarithm for every week would take as long as the filter
            for week in range(weeks + 1):
                running *= gains[week, PRECISION, lane] or 1.0
                if week == weeks or not 1e-100 < running < 1e100:
                    log_determinants[first + lane] -= math.log(running)
                    running = 1.0
    return products, log_determinants


@kernel
def smooth(whitened: Floats, system: Floats, gains: Floats, components: Floats) -> Floats:
    """For each whitened row, the likeliest slow, fast and chance by week: the disturbance smoother (Koopman, 1993)."""
    weeks, fast_ar, chance_ar = len(system), components[FAST_AR], components[CHANCE_AR]
    parts, roots = np.empty((len(whitened), 3, weeks)), np.sqrt(gains[:, PRECISION, 0])
    values, found = np.zeros((1, weeks + 1, WIDTH)), np.empty((3, weeks, WIDTH))
    for first in range(0, len(whitened), WIDTH):
        lanes = min(WIDTH, len(whitened) - first)
        for lane in range(lanes):
            for week in range(weeks + 1):
                values[0, week, lane] = whitened[first + lane, week] * roots[week]
        _fill_steps(found, values, system, gains, components)
        for week in range(1, weeks):
            store(found, 0, week, load(found, 0, week) + load(found, 0, week - 1))
            store(found, 1, week, load(found, 1, week) + fast_ar * load(found, 1, week - 1))
            store(found, 2, week, load(found, 2, week) + chance_ar * load(found, 2, week - 1))
        for lane in range(lanes):
            for part in range(3):
                for week in range(weeks):
                    parts[first + lane, part, week] = found[part, week, lane]
    return parts


@inlined
def _fill_steps(steps: Floats, values: Floats, system: Floats, gains: Floats, components: Floats) -> None:
    """The backward pass."""
    weeks, fast_ar, mean = len(system), components[FAST_AR], load(values, 0, len(system))
    x = slow = fast = chance = noise = total = zeros()
    for week in range(weeks - 1, -1, -1):
        (carry, push, shown, direct, share, open_span), gain = _rates(system, week), _state(gains, week)
        driven = push * x + mean * (1 / weeks)
        slow, fast, chance = slow + driven, fast_ar * fast + driven, components[CHANCE_AR] * chance + push * x
        noise, x = components[NOISE_AR] * noise, components[DAMPING] * carry * x
        pull = gain[_X] * x + gain[_SLOW] * slow + gain[_FAST] * fast + gain[_CHANCE] * chance
        total = open_span * total + load(values, 0, week) - pull - gain[_MEAN] * mean - gain[_NOISE] * noise
        own = share * total
        x, noise = x + shown * own, noise + own
        slow, fast, chance = slow + direct * own, fast + direct * own, chance + direct * own
        store(steps, 0, week, components[SLOW if week else SLOW_START] * slow)
        store(steps, 1, week, components[FAST] / (1.0 if week else 1 - fast_ar**2) * fast)
        store(steps, 2, week, components[CHANCE_FACTOR] * system[week, CHANCE] * chance)


@kernel
def respond(paths: Floats, system: Floats) -> Floats:
    """For each row of u, the weeks' values without their noise."""
    out = np.empty(paths.shape)
    for index in range(len(paths)):
        x = 0.0
        for week in range(len(system)):
            u = paths[index, week]
            out[index, week] = system[week, SHOWN] * x + system[week, DIRECT] * u
            x = system[week, CARRY] * x + system[week, PUSH] * u
    return out


def accumulated(steps: Floats, carry: Any) -> Floats:
    """Along each row, every week keeps `carry` of the total so far and adds its own step."""
    system = system_of(steps.shape[1], carry=carry, shown=carry, direct=1)
    return respond(np.ascontiguousarray(steps), system)


def respond_backwards(weights: Floats, system: Floats) -> Floats:
    """The transpose of `respond`: how much each week's u adds to a weighted sum of the weeks' values."""
    backwards = system[::-1].copy()
    backwards[:, [PUSH, SHOWN]] = backwards[:, [SHOWN, PUSH]]
    return respond(np.ascontiguousarray(weights[:, ::-1]), backwards)[:, ::-1]
