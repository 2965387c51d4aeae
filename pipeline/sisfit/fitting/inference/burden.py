"""The burden behind the reports: how many are infected, and the new infections, whether reported or not."""

from collections.abc import Sequence

import numpy as np

from sisfit.arrays import Floats, rms
from sisfit.fitting.dynamics.base import Trajectory, Values
from sisfit.fitting.inference.curve.fit import CurveFit
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.linear import log_of
from sisfit.fitting.inference.fitted import Fitted

_WIDEST = 30.0  # on a log scale


def burden(fitted: Fitted, member: int) -> dict[str, Floats]:
    """By period, `infected` and `infections` with the ends of their 95% intervals."""
    periods, N = fitted.problem.series[member].periods, fitted.problem.series[member].population
    weekly, found = _weekly(fitted.trajectory(member)), {}
    for end, step in zip(("", "_low", "_high"), (0 * weekly, *_ends(fitted.equations, member)), strict=True):
        infected, infections = weekly * np.exp(np.clip(step, -_WIDEST, _WIDEST))
        found[f"infected{end}"] = np.minimum(periods.mean(infected), N)
        found[f"infections{end}"] = periods.total(infections)
    return found


def _ends(fitted: Fitted, member: int) -> tuple[Floats, Floats]:
    """On a log scale. Where nothing determines a fraction or gamma, its range still bounds the burden."""
    (own, of_counts), (below, above) = _half_widths(fitted, member), _across_shapes(fitted, member)
    best = fitted.best.point[member]
    corners = [best]
    for each in fitted.problem.named("reported_fraction", "gamma"):
        if member in each.members:
            corners += [values._replace(**{each.name: end}) for values in corners for end in (each.low, each.high)]
    least, most = _spread(_per_count(corners, fitted)) if len(corners) > 1 else (-_WIDEST, _WIDEST)
    return -np.minimum(np.hypot(own, below), of_counts - least), np.minimum(np.hypot(own, above), of_counts + most)


def _weekly(trajectory: Trajectory) -> Floats:
    """The infected as each week begins, and its infections, along the last axis but one."""
    return np.stack([trajectory.infected[..., :-1], np.maximum(np.diff(trajectory.infections), 0)], axis=-2)


def _half_widths(fitted: Fitted, member: int) -> tuple[Floats, Floats]:
    """Of the burden and of the expected counts, on a log scale, with c, H and M held."""
    problem, values = fitted.problem, fitted.best.point[member]
    own = [index for index, each in enumerate(problem.smooth) if member in each.members]
    moves = [problem.perturbed(member, values, problem.smooth[index].name) for index in own]
    logs = log_of(_weekly(problem.units[member].trajectories([values, *(each for each, _ in moves)])))
    slopes = (logs[1:] - logs[0]) / np.array([step for _, step in moves]).reshape(-1, 1, 1)
    if isinstance(fitted, DriftFit):
        # The path moves the burden as it moves the counts. The values move the two apart.
        draws, linear = fitted.draws(member), fitted.mode.linears[member]
        apart = slopes - (linear.slopes - linear.unit.on_reporting.slopes(linear.own_names))[:, None]
        return 1.96 * rms(draws.counts[:, None] + np.tensordot(draws.values, apart, 1)), 1.96 * rms(draws.counts)
    assert isinstance(fitted, CurveFit)
    covariance, by_fraction = fitted.uncertainty.covariance[np.ix_(own, own)], np.zeros((len(own), 1, 1))
    by_fraction[[problem.smooth[index].name == "reported_fraction" for index in own]] = 1
    counted = slopes[:, [int(problem.settings.observe == "incidence")]] + by_fraction
    slopes = np.concatenate([slopes, counted], axis=1)
    variance = np.sum(slopes * np.tensordot(covariance, slopes, 1), axis=0)
    half_widths = fitted.uncertainty.critical * np.sqrt(np.maximum(variance, 0))
    return half_widths[:2], half_widths[2]


def _across_shapes(fitted: Fitted, member: int) -> tuple[Floats, Floats]:
    """How far the burden falls and rises over the plausible c, H and M, from their curves and their fractions."""
    fits = [each for each, _ in fitted.profile.plausible()]
    logs = _per_count([each.point[member] for each in fits], fitted)
    # With drift, each shape's own path would follow the same counts.
    if not isinstance(fitted, DriftFit):
        logs = logs + log_of(np.array([each.curves[member] for each in fits]))[:, None]
    return _spread(logs)


def _per_count(rows: Sequence[Values], fitted: Fitted) -> Floats:
    """For each of the values, the logarithms of the infected and the infections behind one count."""
    incidence = fitted.problem.settings.observe == "incidence"
    per_count = [[1 / each.gamma, 1] if incidence else [1, each.gamma] for each in rows]
    return np.log(np.divide(per_count, [[each.reported_fraction] for each in rows]))[:, :, None]


def _spread(logs: Floats) -> tuple[Floats, Floats]:
    return logs.min(axis=0) - logs[0], logs.max(axis=0) - logs[0]
