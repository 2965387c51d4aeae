"""The burden behind the reports: how many are infected, and the new infections, whether reported or not."""

import numpy as np

from sisfit.arrays import Floats, rms
from sisfit.fitting.dynamics.base import Trajectory
from sisfit.fitting.inference.curve.fit import CurveFit
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.fitted import Fitted

_WIDEST = 30.0  # on a log scale


def burden(fitted: Fitted, member: int) -> dict[str, Floats]:
    """By period, `infected` and `infections` with the ends of their 95% intervals."""
    periods, N = fitted.problem.series[member].periods, fitted.problem.series[member].population
    half_widths, (below, above) = _half_widths(fitted.equations, member), _across_shapes(fitted.equations, member)
    steps: dict[str, Floats] = {
        "": 0 * below,
        "_low": -np.hypot(half_widths, below),
        "_high": np.hypot(half_widths, above),
    }
    found: dict[str, Floats] = {}
    for end, step in steps.items():
        infected, infections = _weekly(fitted.trajectory(member)) * np.exp(np.clip(step, -_WIDEST, _WIDEST))
        found |= {
            f"infected{end}": np.minimum(periods.mean(infected), N),
            f"infections{end}": periods.total(infections),
        }
    return found


def _weekly(trajectory: Trajectory) -> Floats:
    """The infected as each week begins, and its infections, along the last axis but one."""
    return np.stack([trajectory.infected[..., :-1], np.maximum(np.diff(trajectory.infections), 0)], axis=-2)


def _half_widths(fitted: Fitted, member: int) -> Floats:
    """On a log scale, with c, H and M held."""
    problem, values = fitted.problem, fitted.best.point[member]
    own = [index for index, each in enumerate(problem.smooth) if member in each.members]
    moves = [problem.perturbed(member, values, problem.smooth[index].name) for index in own]
    logs = log_of(_weekly(problem.units[member].trajectories([values, *(each for each, _ in moves)])))
    slopes = (logs[1:] - logs[0]) / np.array([step for _, step in moves]).reshape(-1, 1, 1)
    if isinstance(fitted, DriftFit):
        # The path moves the burden as it moves the counts. The values move the two apart.
        draws, linear = fitted.draws(member), fitted.mode.linears[member]
        apart = slopes - (linear.slopes - linear.unit.on_reporting.slopes(linear.own_names))[:, None]
        return 1.96 * rms(draws.counts[:, None] + np.tensordot(draws.values, apart, 1))
    assert isinstance(fitted, CurveFit)
    covariance = fitted.uncertainty.covariance[np.ix_(own, own)]
    variance = np.sum(slopes * np.tensordot(covariance, slopes, 1), axis=0)
    return fitted.uncertainty.critical * np.sqrt(np.maximum(variance, 0))


def _across_shapes(fitted: Fitted, member: int) -> tuple[Floats, Floats]:
    """How far the burden falls and rises over the plausible c, H and M, from their curves and their fractions."""
    fits, incidence = [each for each, _ in fitted.profile.plausible()], fitted.problem.settings.observe == "incidence"
    points = [each.point[member] for each in fits]
    per_count = [[1 / each.gamma, 1] if incidence else [1, each.gamma] for each in points]
    logs = np.log(np.divide(per_count, [[each.reported_fraction] for each in points]))[:, :, None]
    # With drift, each shape's own path would follow the same counts.
    if not isinstance(fitted, DriftFit):
        logs = logs + log_of(np.array([each.curves[member] for each in fits]))[:, None]
    return logs.min(axis=0) - logs[0], logs.max(axis=0) - logs[0]
