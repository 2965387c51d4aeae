from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Trajectory, weekly
from sisfit.fitting.effects.base import ByWeek
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.inference.simulator.ensemble import REPORTED, Effort, run_ensemble
from sisfit.fitting.inference.simulator.rounds import Rounds
from sisfit.settings.fit import FitSettings
from sisfit.simulation.two_layer import simulate

WEEKS = 16
SHAPE = {"c": 2, "H": 5, "M": 10, "imports": 0}
CASES = {
    "steady": (SHAPE | {"tau": 0.1, "I0": 60}, {}, 0),
    "mostly dying": (SHAPE | {"tau": 0.1, "I0": 1.5}, {}, 0),
    "fading away": (SHAPE | {"tau": 0.03, "I0": 200}, {}, 0),
    "open and seasonal": (
        SHAPE | {"tau": 0.025, "I0": 40, "imports": 3e-4},
        {"gamma": 0.3, "settled": True, "observe": "incidence", "reported_fraction": 0.4},
        0.3,
    ),
}


def problem_of(parameters, settings, swing, weeks=WEEKS, N=4003):
    chosen = FitSettings.model_validate({"parameters": parameters, "at_risk_fraction": 1} | settings)
    problem = Problem.of(EQUATIONS["groups"], chosen, [Series("Elm", date(1973, 1, 7), np.ones(weeks), N)])
    wave = ByWeek("tau", date(1973, 1, 7), np.log1p(swing * np.sin(np.arange(weeks) / 2)))
    return problem.with_units([problem.units[0].with_effects(wave=wave)])


def plain_counts(problem, replicates):
    (values,), (unit,) = problem.start, problem.units
    weeks, taus = weekly(values, unit.forcing(values))
    known = (
        {name: getattr(values, name) for name in (*SHAPE, "I0", "gamma")} | unit.scale(values)._asdict() | {"tau": taus}
    )
    runs = simulate(weeks, **known, replicates=replicates, seed=0, replicates_per_network=20)
    return unit.reported(Trajectory(runs.infected, runs.infections), values)


@pytest.mark.parametrize("case", CASES)
def test_the_mean_is_unbiased_and_its_error_is_honest_and_beats_a_plain_means(case):
    least_gain = 2 if case == "fading away" else 4  # the control variate is scored for an epidemic near its threshold
    problem = problem_of(*CASES[case])
    found = [run_ensemble(problem.units[0], problem.start[0], Effort(seed, 1, 0.04), REPORTED) for seed in range(80)]
    levels, errors = np.array([[each.mean.mean(), each.error] for each in found]).T
    assert errors.max() <= 0.04
    assert levels.std(ddof=1) / levels.mean() == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.25)

    replicates = sum(each.replicates for each in found)
    plain, means = plain_counts(problem, 2 * replicates), np.array([each.mean for each in found])
    variance = plain.var(axis=0) / len(plain) + means.var(axis=0) / len(means)
    assert np.all(np.abs(means.mean(axis=0) - plain.mean(axis=0)) <= 3.5 * np.sqrt(variance))
    assert levels.var() / len(levels) < plain.mean(axis=1).var() / replicates / least_gain


def test_the_spread_holds_95_percent_of_other_runs_and_threads_change_nothing():
    problem = problem_of(SHAPE | {"tau": 0.13, "I0": 600}, {}, 0)
    found = [run_ensemble(problem.units[0], problem.start[0], Effort(seed, 1, 0.01), REPORTED) for seed in range(8)]
    others = plain_counts(problem, 200)[:, 1:]
    inside = [np.mean((each.low[1:] <= others) & (others <= each.high[1:])) for each in found]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.02)
    threaded = run_ensemble(problem.units[0], problem.start[0], Effort(0, 3, 0.01), REPORTED)
    assert np.array_equal(threaded.mean, found[0].mean)
    assert threaded.error == found[0].error


def test_over_years_the_corrected_equations_answer_tau_as_the_runs_do():
    problem = problem_of(SHAPE | {"tau": 0.0987, "I0": 600}, {"settled": True}, 0, weeks=208, N=140_000)
    (values,), rounds = problem.start, Rounds(Effort(1, 1, 0.02))
    raised = values._replace(tau=1.006 * values.tau)
    corrected, (before,) = rounds.corrected(problem, (values,), None)
    _, (after,) = rounds.corrected(problem, (raised,), None)
    assert corrected.units[0].curve(values) == pytest.approx(before.mean, rel=1e-3)
    assert after.mean.mean() > 1.25 * before.mean.mean()
    assert corrected.units[0].curve(raised).mean() == pytest.approx(after.mean.mean(), rel=0.05)


def test_the_spread_of_a_long_span_is_that_of_the_runs_totals():
    """Adding up the weeks' quantiles would give a far wider range."""
    problem = problem_of(*CASES["open and seasonal"])
    (values,), (unit,) = problem.start, problem.units
    edges = (date(1973, 1, 7), date(1973, 1, 7) + timedelta(weeks=WEEKS))
    whole = replace(unit, series=replace(unit.series, counts=np.ones(1), edges=edges))
    runs = run_ensemble(whole, values, Effort(1, 1, 0.01), REPORTED)
    low, high = np.quantile(plain_counts(problem, 2000).sum(axis=1), [0.025, 0.975])
    assert (runs.low.item(), runs.high.item()) == pytest.approx((low, high), abs=0.08 * (high - low))
