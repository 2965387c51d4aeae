"""Counts are Project Tycho's, from the CDC's weekly reports; populations are the Census Bureau's."""

import pandas as pd
import pytest

WYOMING = ([4, 9, 10, 13, 15], 347_345), {"c": 1, "H": 5, "M": 10}
VERMONT = ([5, 7, 14, 23], 463_143), {"c": 3, "H": 4, "M": 15}


@pytest.mark.parametrize(
    ("place", "model", "I0", "expected"),
    [
        (WYOMING, "groups", "first", {"tau": "0.1636", "rmse": "1.131"}),
        (VERMONT, "groups", "first", {"tau": "0.1125", "rmse": "1.627"}),
        (WYOMING, "closure", "first", {"tau": "0.10454", "rmse": "1.918"}),
        (VERMONT, "closure", "first", {"tau": "0.08899", "rmse": "0.669"}),
        (WYOMING, "closure", "fit", {"tau": "0.09594", "I0": "5.950", "rmse": "1.165"}),
        (VERMONT, "closure", "fit", {"tau": "0.09102", "I0": "4.548", "rmse": "0.545"}),
    ],
)
def test_equations_to_the_digits_given(fit_one, place, model, I0, expected):
    fit = fit_one(*place[0], models=[model], parameters=place[1] | {"I0": I0})["models"][model]
    assert {name: f"{fit[name]:.{len(text) - 2}f}" for name, text in expected.items()} == expected


@pytest.mark.parametrize(
    ("place", "earlier", "earlier_rmse", "tau", "rmse"),
    [(WYOMING, 0.131, 5.46, 0.165, 1.03), (VERMONT, 0.13, 8.0, 0.113, 1.67)],
)
def test_simulator(fit_one, place, earlier, earlier_rmse, tau, rmse):
    def fitted(**fixed):
        settings = {"parameters": place[1] | {"I0": "first"} | fixed, "simulator": {"precision": 0.002}}
        return fit_one(*place[0], models=["simulator"], **settings)["models"]["simulator"]

    assert fitted(tau=earlier)["rmse"] == pytest.approx(earlier_rmse, rel=0.03)
    best = fitted()
    assert best["tau"] == pytest.approx(tau, rel=0.02)
    assert best["rmse"] == pytest.approx(rmse, rel=0.03)
    assert best["R0"] is None
    assert best["mc_error"] <= 0.002


@pytest.fixture(scope="module")
def year_1973(real_data):
    (path,) = (real_data / "cases").glob("GONORRHEA*")
    table = pd.read_csv(path, skiprows=2, na_values="-", index_col=False).drop_duplicates(["YEAR", "WEEK"])
    return table[table.YEAR == 1973].set_index("WEEK").reindex(range(1, 53))


def test_ohio(fit_one, year_1973):
    record = fit_one(year_1973.OHIO, 10_767_314, parameters={"c": 2, "H": 5, "M": 10})
    closure, groups, simulator = record["models"].values()
    assert (record["N"], record["weeks"], round(record["rmse_constant"], 1)) == (75_371, 52, 224.0)
    assert (round(closure["R0"], 4), round(closure["I0"], 1), round(closure["rmse"], 2)) == (1.0149, 516.8, 215.68)
    assert (round(groups["tau"], 4), round(groups["rmse"], 1)) == (0.0983, 217.2)
    assert simulator["tau"] == pytest.approx(0.0995, rel=0.003)
    assert simulator["rmse"] == pytest.approx(218, abs=1)


def test_ohio_determines_no_group_parameter(fit_one, year_1973):
    fits = fit_one(year_1973.OHIO, 10_767_314)["models"]
    assert [fit["undetermined"] for fit in fits.values()] == [["c", "H", "M"]] * 3
    assert [fits["closure"][name] for name in "cHM"] == [2, 5, 10]
    assert fits["groups"]["rmse"] <= 216.8


def test_most_of_vermonts_runs_die_out(fit_one, year_1973):
    record = fit_one(year_1973.VERMONT, 468_430, models=["simulator"], parameters={"c": 2, "H": 5, "M": 10})
    simulator = record["models"]["simulator"]
    assert simulator["died_out"] == pytest.approx(0.78, abs=0.05)
    assert "dies out" in " ".join(simulator["notes"])
