import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.fitting.dynamics import EQUATIONS
from sisfit.models import closure, groups, pairwise
from sisfit.settings.fit import MODEL_NAMES
from sisfit.simulation.two_layer import simulate

WEEKS = np.arange(26.0)
N, PEOPLE = 240_000, 240_000 / 0.007
SHAPE = {"c": 2, "H": 5, "M": 10}


def test_the_config_knows_every_model():
    assert {*EQUATIONS, "simulator"} == set(MODEL_NAMES)


def test_exact_curves_give_back_every_parameter_with_H_the_smaller(fit_one):
    truth = {"tau": 0.17, "c": 1.6, "H": 13, "M": 3, "I0": 2400}
    counts = groups.infected(WEEKS, N=N, gamma=1, **truth)
    fit = fit_one(counts, PEOPLE, models=["groups"], parameters={"M": {"max": 16}})["models"]["groups"]
    assert {name: fit[name] for name in truth} == pytest.approx(truth | {"H": 3, "M": 13}, rel=1e-4)


def test_a_large_epidemic_determines_c_when_the_sizes_are_known(fit_one):
    counts = simulate(WEEKS, N=48_000, I0=480, tau=0.16, gamma=1, c=2.5, H=5, M=10, replicates=1, seed=2).infected[0]
    fits = fit_one(counts, 48_000 / 0.007, models=["groups", "simulator"], parameters={"H": 5, "M": 10})["models"]
    for fit in fits.values():
        assert fit["undetermined"] == []
        assert fit["c"] == pytest.approx(2.5, rel=0.1)
        assert 2 < fit["c_low"] <= 2.5 <= fit["c_high"] < 3.2
        assert min(fit.get("starts", [1])) == pytest.approx(1, abs=1e-3)


def test_the_closure_keeps_its_start_values_and_calls_them_undetermined(fit_one, noisy_trend):
    starts = {"c": {"start": 3}, "H": {"start": 4}, "M": {"start": 17}}
    fit = fit_one(noisy_trend(1), 3e7, models=["closure"], parameters=starts)["models"]["closure"]
    assert (fit["c"], fit["H"], fit["M"]) == (3, 4, 17)
    assert fit["undetermined"] == ["c", "H", "M"]
    assert fit["R0"] == pytest.approx(fit["tau"] * 19)
    assert fit["tau_low"] < fit["R0"] / 38 < fit["R0"] / 2 < fit["tau_high"]


def test_no_cell_of_the_loss_map_is_left_half_fitted(fit_one, noisy_trend):
    counts = noisy_trend(4, growth=0.003)
    cells = fit_one(counts, 1e7, models=["groups"])["models"]["groups"]
    for H, M, ratio, _ in cells["loss_map"]:
        if H <= 4 and 9 <= M <= 12:
            alone = fit_one(counts, 1e7, models=["groups"], parameters={"H": H, "M": M})["models"]["groups"]
            assert ratio == pytest.approx((alone["rmse"] / cells["rmse"]) ** 2, abs=0.003)


def test_a_saturated_closure_is_still_only_known_up_to_scale(fit_one):
    counts = closure.infected(WEEKS, N=N, I0=2400, tau=0.36, gamma=1, c=1.5, layers=[(1, 3), (1, 7)])
    fit = fit_one(counts, PEOPLE, models=["closure"])["models"]["closure"]
    assert fit["rmse"] < 1
    assert fit["undetermined"] == ["c", "H", "M"]


@given(
    R0=st.floats(0.8, 2),
    I0=st.floats(50, 5000),
    gamma=st.floats(0.3, 2),
    reported=st.floats(0.1, 1),
    observe=st.sampled_from(["prevalence", "incidence"]),
    missing=st.sets(st.integers(0, 11), max_size=6),
)
def test_logistic_counts_with_gaps_give_back_R0_and_I0(fit_one, R0, I0, gamma, reported, observe, missing):
    fine = np.linspace(0, 12, 12 * 400 + 1)
    rate, beta = gamma * (R0 - 1) + 1e-12, gamma * R0
    infected = I0 * np.exp(rate * fine) / (1 + beta * I0 / N * np.expm1(rate * fine) / rate)
    new = beta * infected * (1 - infected / N)
    weekly = infected[:-1:400] if observe == "prevalence" else ((new[1:] + new[:-1]) / 2).reshape(12, 400).mean(axis=1)
    counts = np.where(np.isin(range(12), list(missing)), np.nan, reported * weekly)
    settings = {"gamma": gamma, "reported_fraction": reported, "observe": observe, "parameters": SHAPE | {"c": 10}}
    fit = fit_one(counts, PEOPLE, models=["closure"], **settings)["models"]["closure"]
    first, last = np.flatnonzero(~np.isnan(counts))[[0, -1]]
    assert (fit["R0"], fit["I0"]) == pytest.approx((R0, infected[400 * first]), rel=1e-3)
    assert fit["growth"] == pytest.approx(np.log(weekly[last] / weekly[first]) / (last - first), abs=1e-3)


def test_the_simulators_incidence_is_the_rise_in_prevalence_plus_the_recoveries(fit_one):
    known = SHAPE | {"tau": 0.14, "I0": 600}
    fine = simulate(np.linspace(0, 4, 81), N=70_000, gamma=1, **known, replicates=500, seed=1).infected.mean(axis=0)
    expected = np.diff(fine[::20]) + ((fine[1:] + fine[:-1]) / 2).reshape(4, 20).mean(axis=1)
    settings = {"observe": "incidence", "reported_fraction": 0.5, "parameters": known}
    fit = fit_one([1, 2, 3, 4], 1e7, models=["simulator"], **settings)["models"]["simulator"]
    assert fit["curve"] == pytest.approx(0.5 * expected, rel=0.02)


def test_the_simulator_does_not_follow_its_equations_to_a_start_that_dies_out(fit_one):
    counts = [10, 100, 500, 690, 700, 680, 699, 695]
    settings = {"models": ["groups", "simulator"], "parameters": SHAPE | {"c": 9}, "simulator": {"precision": 0.03}}
    record = fit_one(counts, 1e5, **settings)
    assert record["models"]["groups"]["I0"] < 1 <= record["models"]["simulator"]["I0"]
    assert record["models"]["simulator"]["rmse"] < 0.6 * record["rmse_constant"]


def test_graph_models_fit_and_have_no_c(fit_one):
    counts = pairwise.infected(WEEKS, N=N, I0=2400, tau=0.12, gamma=1, n=13)
    fits = fit_one(counts, PEOPLE, models=["mean_field", "pairwise"], parameters={"H": 5, "M": 10})["models"]
    assert fits["pairwise"]["tau"] == pytest.approx(0.12, rel=1e-5)
    assert fits["mean_field"]["rmse"] > 100 * fits["pairwise"]["rmse"]
    assert "c" not in fits["pairwise"]


def test_a_bound_that_holds_the_fit_back_is_named(fit_one, noisy_trend):
    fit = fit_one(noisy_trend(1), 3e7, models=["closure"], parameters=SHAPE | {"tau": {"max": 0.07}})
    assert fit["models"]["closure"]["tau"] == pytest.approx(0.07)
    assert "tau is at the edge" in fit["models"]["closure"]["notes"][0]
    assert "Widen the range of tau" in fit["models"]["closure"]["notes"][1]


@pytest.mark.parametrize(
    ("shared", "truths"),
    [
        (["tau", "c"], [{"tau": 0.2, "c": 1.7, "H": 3, "M": 8}, {"tau": 0.2, "c": 1.7, "H": 5, "M": 6}]),
        (["H", "M"], [{"tau": 0.2, "c": 1.4, "H": 3, "M": 8}, {"tau": 0.25, "c": 2.5, "H": 3, "M": 8}]),
    ],
)
def test_shared_parameters_are_recovered(fit_together, shared, truths):
    places = [(groups.infected(WEEKS, N=N, I0=2400, gamma=1, **truth), PEOPLE) for truth in truths]
    ranges = {"H": {"max": 6}, "M": {"max": 10}}
    records = fit_together([*places, ([np.nan] * 26, PEOPLE)], shared=shared, models=["groups"], parameters=ranges)
    for record, truth in zip(records, truths, strict=False):
        assert {name: record["models"]["groups"][name] for name in truth} == pytest.approx(truth, rel=1e-3)
    assert records[2]["models"]["groups"]["status"] == "skipped"


def test_sharing_tau_narrows_its_interval(fit_together, fit_one, noisy_trend):
    places = [(noisy_trend(seed), 3e7) for seed in range(4)]
    settings = {"parameters": SHAPE, "simulator": {"precision": 0.02}}
    together = [each["models"] for each in fit_together(places, shared=["tau"], **settings)]
    alone = fit_one(*places[0], **settings)["models"]
    for model, single in alone.items():
        joint = together[0][model]
        assert {each[model]["tau"] for each in together} == {joint["tau"]}
        assert joint["tau"] - joint["tau_low"] < 0.8 * (single["tau"] - single["tau_low"])


@pytest.mark.parametrize("shared", [["H"], ["c"], ["I0"], ["tau", "M"], ["tau", "c", "H", "M", "I0"]])
def test_any_parameters_can_be_shared_with_every_check_on(fit_together, noisy_trend, shared):
    places = [(noisy_trend(seed, level=60)[:14], 2e6) for seed in (1, 2)]
    settings = {"parameters": {"H": {"max": 3}, "M": {"max": 4}}, "simulator": {"precision": 0.1}}
    checks = {"validation": True, "sensitivity": True, "rolling": {"window": 7, "step": 7}}
    first, second = fit_together(places, shared=shared, **settings, **checks)
    for model, fit in first["models"].items():
        assert [fit[name] for name in shared] == [second["models"][model][name] for name in shared]
    assert len(second["validation"]) == 5 * 4
    assert {row["status"] for row in second["rolling"] + second["sensitivity"]} == {"ok"}
