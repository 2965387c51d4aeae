import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.fitting.checks.validation import weighted_interval_score
from sisfit.fitting.results.records import LEVELS, ValidationRow
from sisfit.fitting.results.scores import by_method
from sisfit.models import closure

CLOSURE = {"models": ["closure"], "parameters": {"c": 2, "H": 5, "M": 10}}


@given(quantiles=st.lists(st.floats(0, 100), min_size=23, max_size=23).map(sorted), count=st.floats(0, 120))
def test_the_score_is_the_published_sum_of_interval_scores(quantiles, count):
    total = abs(count - quantiles[11]) / 2
    for index in range(11):
        miss, low, high = 2 * LEVELS[index], quantiles[index], quantiles[-1 - index]
        total += miss / 2 * (high - low + 2 / miss * (max(low - count, 0) + max(count - high, 0)))
    assert weighted_interval_score(np.array(quantiles), count) == pytest.approx(total / 11.5, abs=1e-9)


def test_held_out_weeks_do_not_reach_the_forecasts(fit_one, noisy_trend):
    counts = noisy_trend(1)
    altered = np.append(counts[:-4], [5, 3000, 7, 900])
    settings = {"validation": True, "parameters": {"M": {"max": 11}, "H": {"min": 4, "max": 5}}}
    before, after = (fit_one(each, 1e7, **settings)["validation"] for each in (counts, altered))
    assert len(before) == 5 * 4
    for key in ("forecast", "low", "high"):
        assert [row[key] for row in before] == [row[key] for row in after]


def test_baselines_and_origins(fit_one):
    counts = np.arange(100.0, 130)
    counts[[21, 27]] = np.nan
    rows = fit_one(counts, 1e7, validation={"origins": 2, "step": 4, "horizon": 4}, **CLOSURE)["validation"]
    made = {(row["method"], row["origin"]): row["forecast"] for row in rows}
    assert (made["last_count", 26], made["last_count", 22]) == (125, 120)
    assert made["mean_of_8", 26] == pytest.approx(np.mean([118, 119, 120, 122, 123, 124, 125]))
    scored = by_method(map(ValidationRow.model_validate, rows))
    assert [score.forecasts for score in scored.values()] == [7, 7, 7]
    assert scored["last_count"].rmse == pytest.approx(np.sqrt(np.mean(np.array([1, 3, 4, 2, 3, 4, 5]) ** 2)))
    assert scored["closure"].rmse < scored["last_count"].rmse


def test_rolling_windows_follow_a_turn(fit_one):
    counts = 500 * np.exp(0.03 * np.minimum(np.arange(60), 40 - np.arange(60)))
    counts[40:] = np.nan
    rising, falling, empty = fit_one(counts, 5e9, rolling={"window": 20, "step": 20}, **CLOSURE)["rolling"]
    assert (rising["growth"], falling["growth"]) == pytest.approx((0.03, -0.03), abs=1e-4)
    # The trend's interval is that of Poisson counts, which is narrower than the process's.
    assert rising["trend"] == pytest.approx(0.03, abs=1e-4)
    assert rising["growth_low"] < rising["trend_low"]
    assert falling["R0_high"] < 1 < rising["R0_low"]
    assert (empty["status"], empty["first_week"], empty["last_week"]) == ("skipped", 40, 59)


def test_sensitivity_follows_the_endemic_closed_form(fit_one):
    rows = fit_one([700] * 30, 1e6, sensitivity={"at_risk_factors": [2, 0.05], "gamma_factors": 2}, **CLOSURE)
    usual, more_at_risk, too_few, faster, half_reported = rows["sensitivity"]
    assert (usual["R0"], more_at_risk["R0"]) == pytest.approx((1 / 0.9, 1 / 0.95), rel=1e-4)
    assert faster["tau"] == pytest.approx(2 * usual["tau"], rel=1e-4)
    assert too_few["status"] == "failed"
    assert (half_reported["assumption"], half_reported["factor"]) == ("reported_fraction", 0.5)
    assert half_reported["R0"] == pytest.approx(1 / 0.8, rel=1e-4)


def test_a_saturated_epidemic_still_fits_with_more_people_at_risk(fit_one):
    counts = closure.infected(range(30), N=21_000, I0=60, tau=0.11, gamma=1, c=2.5, layers=[(1, 5), (1, 10)])
    record = fit_one(counts, 3e6, models=["closure"], parameters={"H": 5, "M": 10}, sensitivity={"at_risk_factors": 2})
    assert "far from the simulator's" in record["models"]["closure"]["notes"][0]
    more_at_risk = record["sensitivity"][1]
    assert more_at_risk["growth_low"] > 0
    assert more_at_risk["rmse"] < 0.1 * record["rmse_constant"]


def test_a_first_counts_noise_widens_the_interval_for_growth(fit_one):
    def reach(I0):
        counts = 400 + 60 * np.resize([0, 1, -1, -1, 1], 40)
        fit = fit_one(counts, 5e9, models=["closure"], parameters=CLOSURE["parameters"] | {"I0": I0})["models"][
            "closure"
        ]
        return fit["growth_high"] - fit["growth"]

    # The slope through a fixed point has a variance in proportion to 1 / sum(t^2); through a noisy one, that is
    # multiplied by 1 + sum(t)^2 / sum(t^2), which is 30.6 here.
    assert 2 < reach("first") / reach(400) < 7


def test_sensitivity_keeps_the_full_interval_for_growth(fit_one, noisy_trend):
    record = fit_one(noisy_trend(1), 1e7, models=["groups"], parameters={"M": {"max": 12}}, sensitivity=True)
    ends = ["growth_low", "growth_high"]
    assert [record["sensitivity"][0][end] for end in ends] == pytest.approx(
        [record["models"]["groups"][end] for end in ends]
    )
