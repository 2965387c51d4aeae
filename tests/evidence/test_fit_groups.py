import math
import re

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.evidence.chains import GroupRates, stationary
from sisfit.evidence.planning import outside_for

# Colds in families of five: Heasman and Reid (1961).
COLDS = pd.DataFrame({"size": 5, "infected": [1, 2, 3, 4, 5], "groups": [423, 131, 60, 36, 14]})
TRUTH = {"tau": 0.11, "c": 2}


def row(*arguments, **settings):
    return sisfit.fit_groups(*arguments, **settings).table.iloc[0]


def deviances(best, table, kind, values):
    held = [row(table, kind, parameters={"c": c}).negative_log_likelihood for c in values]
    return [2 * (each - best.negative_log_likelihood) for each in held]


def ideal_snapshot(groups, size):
    rates, sizes = GroupRates(**TRUTH), np.array([size])
    shares = stationary(sizes, rates._replace(outside=outside_for(0.1, sizes, rates)))[0]
    return pd.DataFrame({"size": size, "infected": range(size + 1), "groups": np.round(groups * shares)})


def test_colds():
    result = sisfit.fit_groups(COLDS, "outbreaks")
    best, at_2 = result.table.iloc[0], row(COLDS, "outbreaks", parameters={"c": 2})
    assert (best.c, best.tau, best.gamma) == pytest.approx((1.75, 0.140, 1), rel=0.03)
    assert (at_2.tau, at_2.negative_log_likelihood) == pytest.approx((0.1353, 707.522), abs=5e-4)
    assert deviances(best, COLDS, "outbreaks", [1, best.c_low]) == pytest.approx([4.5, 3.84], abs=0.05)
    assert (best.c_high, best.undetermined) == (10, "c")
    assert result.findings[0].startswith("c is at least 1.05, with no upper bound")
    assert result.findings[-1] == "The table of outbreaks has 664 groups of 5, with 1,079 found infected."
    assert result.plot().axes


def test_households_in_bnei_brak(real_data):
    table = real_data / "groups" / "bnei_brak_households.csv"
    result = sisfit.fit_groups(table, "outbreaks")
    best, scaled = result.table.iloc[0], row(table, "outbreaks", size_exponent="fit")
    assert (best.c, best.tau, best.negative_log_likelihood) == pytest.approx((1, 0.2892, 911.823), abs=5e-4)
    found = [*deviances(best, table, "outbreaks", [1.1, 2]), best.unsaturated_deviance]
    assert found == pytest.approx([7.4, 72.9, 109.9], abs=0.05)
    assert (scaled.c, scaled.size_exponent, scaled.unsaturated_deviance) == pytest.approx((1, -0.53, 42), rel=0.01)
    assert re.match("Risk saturates: c is 1, its lower bound.*departs from.*can pass for sat", str(result.findings)[2:])


def test_cattle_in_pens(real_data):
    table = real_data / "groups" / "cattle_pens.csv"
    result = sisfit.fit_groups(table, "panel")
    best, profile = result.table.iloc[0], dict(result._record.profile)
    assert (best.tau, best.gamma, best.outside) == pytest.approx((0.0671, 0.923, 0.0749), rel=1e-3)
    assert (best.negative_log_likelihood, best.unsaturated_deviance) == pytest.approx((570.780, 0), abs=0.003)
    assert [profile[c] for c in (1, 2, 3)] == pytest.approx([17.4, 7.5, 3.9], abs=0.05)


def test_in_pairs_tau_has_the_binomial_interval():
    couples = row(pd.DataFrame({"size": 2, "infected": [1, 2], "groups": [60, 40]}), "outbreaks")
    shares = np.array([couples.tau, couples.tau_low, couples.tau_high]) / (1 + couples[["tau", "tau_low", "tau_high"]])
    deviance = 2 * (40 * np.log(0.4 / shares.astype(float)) + 60 * np.log(0.6 / (1 - shares.astype(float))))
    assert list(deviance) == pytest.approx([0, 3.841, 3.841], abs=0.03)
    assert couples.undetermined == "c"


@pytest.mark.parametrize(
    ("kind", "design", "settings"),
    [
        ("snapshot", {"groups": 50_000, "size": [6, 10], "prevalence": 0.2}, {"found": "by_case", "sensitivity": 0.8}),
        ("outbreaks", {"groups": 50_000, "size": [6, 10]}, {"size_exponent": -0.2}),
        ("panel", {"groups": 300, "size": 8, "prevalence": 0.3, "days": [0, 4, 11]}, {}),
    ],
)
def test_the_truth_is_found_in_a_synthetic_table(kind, design, settings):
    truth = TRUTH | {"gamma": 0.5}
    table = sisfit.simulate_groups(truth, kind, **design, **settings)
    found = row(table, kind, parameters={} if kind == "panel" else {"gamma": 0.5}, **settings)
    for name in truth if kind == "panel" else TRUTH:
        assert truth[name] / 3 < found[f"{name}_low"] < truth[name] < found[f"{name}_high"]


def test_a_prior_that_the_table_cannot_narrow_comes_back():
    result = sisfit.fit_groups(
        COLDS, "outbreaks", parameters={"gamma": {"median": 0.2, "low": 0.1, "high": 0.4}, "c": 2}
    )
    found = result.table.iloc[0]
    assert (found.gamma, found.gamma_low, found.gamma_high, found.tau) == pytest.approx((0.2, 0.1, 0.4, 0.02706), 0.01)
    assert result.findings[0].endswith("gamma is 0.2 (95% interval 0.1 to 0.4), by its prior.")


def test_a_snapshot_with_no_sizes_gives_the_size():
    found = row(ideal_snapshot(10**7, 6).drop(columns="size"), "snapshot", layer="household")
    assert (found.H, found.H_low, found.H_high, round(found.c, 1)) == (6, 6, 6, 2)


def test_a_study_of_the_groups_needed_is_just_that_precise():
    needed = sisfit.groups_needed(TRUTH, "snapshot", size=10, prevalence=0.1, within=0.1)
    found = row(ideal_snapshot(needed, 10), "snapshot")
    assert max(found.c_high / found.c - 1, 1 - found.c_low / found.c) == pytest.approx(0.1, abs=0.01)
    assert sisfit.groups_needed(TRUTH | {"c": 4}, "outbreaks", size=5) == math.inf


def test_a_table_with_no_infection_determines_nothing():
    result = sisfit.fit_groups(pd.DataFrame({"size": [5], "infected": [0], "groups": [50]}), "snapshot")
    assert {"tau", "c"} <= set(result.table.undetermined.item().split())
    assert result.findings[0].startswith("c is not determined")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sisfit.fit_groups(COLDS, "outbreak"), "Did you mean 'outbreaks'?"),
        (lambda: sisfit.fit_groups("absent.csv", "panel"), "absent.csv: no such file"),
        (lambda: sisfit.fit_groups(COLDS, "outbreaks", parameters={"I0": 3}), "has no use for I0"),
        (lambda: sisfit.fit_groups(COLDS, "outbreaks", size_exponent="fit"), "groups of several sizes"),
        (lambda: sisfit.fit_groups(COLDS.iloc[:, 1:], "snapshot", parameters={"H": 4}), "H is at most 4"),
        (lambda: sisfit.simulate_groups(TRUTH, "panel", groups=9, size=5, prevalence=0.1), "needs `days`"),
        (lambda: sisfit.groups_needed({"tau": 0.1}, "outbreaks", size=5), "parameters.c: this key is required"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(sisfit.InputError, match=re.escape(message)):
        call()
