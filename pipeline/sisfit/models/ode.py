"""Integrating equations from t = 0. A solver that gives up raises `Diverged`, and never returns its leftovers."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import BDF, LSODA, ODEintWarning, odeint

from sisfit.arrays import Floats
from sisfit.errors import InputError

_MOST_FOR_DENSE_JACOBIAN = 200
_MOST_FOR_FULL_PRECISION = 20_000


class Diverged(InputError, ArithmeticError):
    """The equations cannot be followed to the last time."""


def checked_times(times: ArrayLike) -> Floats:
    """`times` as an array, if they start at 0 or later and never fall."""
    grid = np.ascontiguousarray(times, dtype=float)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all() or (np.diff(grid, prepend=0) < 0).any():
        raise InputError("times must be one or more numbers that start at 0 or later and never fall. Sort them.")
    return grid


def trajectory(
    rates: Callable[[Floats], Any],
    start: ArrayLike,
    times: ArrayLike,
    *,
    rtol: float,
    atol: float,
    jacobian: Callable[[Floats], Floats] | None = None,
    most_steps: int = 100_000,
) -> Floats:
    """The whole state of a small system in a row for each time, with `most_steps` between one time and the next."""
    grid = np.concatenate([[0.0], checked_times(times)])
    slopes = None if jacobian is None else lambda state, _: jacobian(state)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            path: Floats = odeint(
                lambda state, _: rates(state), start, grid, Dfun=slopes, rtol=rtol, atol=atol, mxstep=most_steps
            )
            if np.isfinite(path).all():
                return path[1:]
        except (ODEintWarning, ArithmeticError):
            pass
    raise Diverged(f"the equations cannot be integrated to t = {grid[-1]:.3g}. Use smaller rates.")


def integrate(
    rates: Callable[[Floats], ArrayLike],
    start: ArrayLike,
    times: ArrayLike,
    observe: Callable[[Floats], ArrayLike] = np.array,
    *,
    jacobian: Any = None,
    diagonal: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """`observe(state)` in a row for each time. Nothing else is kept, so a large system needs little memory.

    A large system gives its constant sparse `jacobian`, or else the Jacobian's `diagonal`, where hubs make it stiff.
    """
    grid, state = checked_times(times), np.array(start, dtype=float)
    method, options = (LSODA, {}) if jacobian is None else (BDF, {"jac": jacobian})
    if diagonal and state.size > _MOST_FOR_DENSE_JACOBIAN:
        options = {"jac": lambda _, now: diagonal(now)[None, :], "lband": 0, "uband": 0}
    tolerance = 1e-11 if state.size <= _MOST_FOR_FULL_PRECISION else 1e-8
    solver = method(lambda _, now: rates(now), 0.0, state, grid[-1], rtol=tolerance, atol=tolerance / 1000, **options)
    rows, between = [], None
    for time in grid:
        while solver.t < time:
            failure, between = solver.step(), None
            if failure or not np.isfinite(solver.y).all():
                raise Diverged(f"the equations cannot be integrated past t = {solver.t:.3g}. Use smaller rates.")
        if time < solver.t and between is None:
            between = solver.dense_output()
        rows.append(np.array(observe(solver.y if time == solver.t or between is None else between(time))))
    return np.array(rows)
