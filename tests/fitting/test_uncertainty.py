import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from sisfit.fitting.observation.bands import count_quantiles
from sisfit.fitting.statespace.noise import Noise
from sisfit.simulation.two_layer import simulate

WEEKS = np.arange(52)
KNOWN = {"parameters": {"c": 2, "H": 5, "M": 10}}
CLOSURE = KNOWN | {"models": ["closure"]}
CROWD = 5e9  # so many people that the closure is a plain exponential


def width(fit, name):
    return fit[f"{name}_high"] - fit[f"{name}_low"]


@given(seed=st.integers(0, 1000))
def test_the_recursions_agree_with_a_dense_covariance(seed):
    rng = np.random.default_rng(seed)
    noise = Noise(rng.random(7), rng.random((7, 5)), rng.uniform(-1, 1, (7, 5)))
    dense = np.diag(noise.white)
    for kind in range(5):
        spread = np.linalg.inv(np.eye(7) - np.diag(noise.carries[1:, kind], -1))
        dense += spread @ np.diag(noise.disturbances[:, kind]) @ spread.T
    directions = rng.standard_normal((3, 7))
    assert noise.covariance_along(directions) == pytest.approx(directions @ dense @ directions.T)
    assert noise.variance_along(directions) == pytest.approx(np.diag(directions @ dense @ directions.T))
    assert noise.variance_along(np.eye(7)) == pytest.approx(np.diag(dense))


@given(mean=st.floats(0.01, 5000), dispersion=st.floats(1.01, 300))
def test_quantiles_are_the_negative_binomials(mean, dispersion):
    levels = [0.01, 0.025, 0.5, 0.9, 0.975]
    expected = stats.nbinom.ppf(levels, mean / (dispersion - 1), 1 / dispersion)
    assert count_quantiles([mean], [mean * dispersion], levels)[:, 0].tolist() == expected.tolist()


def test_intervals_and_bands_cover_a_noisy_trend(fit_one, noisy_trend):
    fits = [fit_one(noisy_trend(seed), CROWD, **CLOSURE)["models"]["closure"] for seed in range(80)]
    assert np.mean([fit["growth_low"] <= 0.01 <= fit["growth_high"] for fit in fits]) >= 0.9
    ideal = 2 * 1.96 * np.std([fit["growth"] for fit in fits])
    assert 0.9 * ideal < np.median([width(fit, "growth") for fit in fits]) < 1.5 * ideal
    fresh = [(fit["band"], noisy_trend(1000 + seed)) for seed, fit in enumerate(fits)]
    assert 0.94 < np.mean([(low <= counts) & (counts <= high) for (low, high), counts in fresh]) < 0.985
    assert np.mean([fit["dispersion"] for fit in fits]) == pytest.approx(20, rel=0.1)


def test_correlated_residuals_widen_the_interval(fit_one):
    rng = np.random.default_rng(1)
    swings = 40 * signal.lfilter([1], [1, -0.8], rng.standard_normal(52))
    correlated, shuffled = (
        fit_one(500 + noise, CROWD, **CLOSURE)["models"]["closure"] for noise in (swings, rng.permutation(swings))
    )
    assert correlated["autocorrelation"][0] > 0.5
    assert width(correlated, "growth") > 1.5 * width(shuffled, "growth")


def test_tau_is_covered_for_single_runs(fit_one):
    runs = simulate(WEEKS, N=75_000, I0=500, tau=0.1, gamma=1, **KNOWN["parameters"], replicates=60, seed=1).infected
    fits = [fit_one(run, 75_000 / 0.007, models=["groups"], **KNOWN)["models"]["groups"] for run in runs]
    assert np.mean([fit["tau_low"] <= 0.1 <= fit["tau_high"] for fit in fits]) >= 0.9


def test_the_simulators_tau_allows_for_the_wandering_that_reporting_noise_hides(fit_one):
    weeks, rng = np.arange(40), np.random.default_rng(1)
    runs = simulate(weeks, N=40_000, I0=500, tau=0.1, gamma=1, **KNOWN["parameters"], replicates=15, seed=1).infected
    settings = KNOWN | {"models": ["simulator"], "simulator": {"precision": 0.03}}
    noisy = rng.negative_binomial(runs / 19, 1 / 20)
    fits = [fit_one(counts, 40_000 / 0.007, **settings)["models"]["simulator"] for counts in noisy]
    assert sum(fit["tau_low"] <= 0.1 <= fit["tau_high"] for fit in fits) >= 14
    assert np.median([width(fit, "tau") for fit in fits]) < 2 * 2 * 1.96 * np.std([fit["tau"] for fit in fits])


def test_the_equations_own_error_does_not_rule_out_the_true_sizes(fit_one):
    truth = {"c": 1.6, "H": 2, "M": 18}
    run = simulate(range(20), N=400_000, I0=4000, tau=0.22, gamma=1, **truth, replicates=1, seed=1).infected[0]
    fit = fit_one(run, 400_000 / 0.007, models=["groups"])["models"]["groups"]
    assert [name for name, value in truth.items() if not fit[f"{name}_low"] <= value <= fit[f"{name}_high"]] == []


def test_a_perfect_short_fit_does_not_claim_certainty(fit_one):
    fit = fit_one([2, 4, 8], CROWD, **CLOSURE)["models"]["closure"]
    assert fit["rmse"] < 1e-3
    assert fit["growth_low"] < 0


def test_the_robust_loss_shrugs_off_a_spike(fit_one, noisy_trend):
    counts = noisy_trend(2)
    clean = fit_one(counts, CROWD, **CLOSURE)["models"]["closure"]
    counts[50] = 6000
    plain, robust = (
        fit_one(counts, CROWD, loss=loss, **CLOSURE)["models"]["closure"] for loss in ("least_squares", "robust")
    )
    assert abs(plain["growth"] - clean["growth"]) > 0.01
    assert abs(robust["growth"] - clean["growth"]) < 0.002


def test_the_negative_binomial_fit_is_the_maximum_likelihood(fit_one, noisy_trend):
    counts = noisy_trend(3, growth=0.04, level=10)

    def surprise(x):
        mean, size = np.exp(x[0] + x[1] * WEEKS), np.exp(x[2])
        return -stats.nbinom.logpmf(counts, size, size / (size + mean)).sum()

    expected = optimize.minimize(surprise, [2, 0, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}).x
    fit = fit_one(counts, CROWD, loss="negative_binomial", **CLOSURE)["models"]["closure"]
    assert (fit["I0"], fit["growth"]) == pytest.approx((np.exp(expected[0]), expected[1]), rel=2e-3)
    assert fit["negative_binomial_size"] == pytest.approx(np.exp(expected[2]), rel=0.02)


def test_a_constant_fits_R_is_infections_by_contact_per_recovery(fit_one, noisy_trend):
    fit = fit_one(noisy_trend(1), CROWD, **CLOSURE)["models"]["closure"]
    path = fit["transmission"]
    assert path["R"] == pytest.approx([1 + fit["growth"]] * 52, rel=1e-4)
    assert np.subtract(path["R_high"], path["R_low"]) == pytest.approx(width(fit, "growth"), rel=0.02)
    # In a steady epidemic, contacts make up the recoveries that imports do not: 700 - 0.001 x (70,000 - 700).
    steady = fit_one([700] * 20, 1e7, models=["closure"], parameters=KNOWN["parameters"] | {"imports": 0.001})
    assert steady["models"]["closure"]["transmission"]["R"] == pytest.approx([1 - 69.3 / 700] * 20, rel=1e-4)


def test_the_top_of_taus_interval_allows_for_the_equations_shortfall(fit_one, noisy_trend):
    fit = fit_one(noisy_trend(1), 3e7, models=["groups"], **KNOWN)["models"]["groups"]
    assert fit["tau_high"] / fit["tau"] == pytest.approx(1.03 * fit["R0_high"] / fit["R0"])
