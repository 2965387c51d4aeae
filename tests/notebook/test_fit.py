import pandas as pd
import pytest

import sisfit

SUNDAYS = pd.date_range("1972-10-22", periods=5, freq="7D")
# Project Tycho's counts for Wyoming, and the Census Bureau's population.
WYOMING, PEOPLE = pd.Series([4, 9, 10, 13, 15], SUNDAYS, name="Wyoming"), 347_345
SETTINGS = {"models": ["closure"], "parameters": {"c": 1, "H": 5, "M": 10, "I0": "first"}}


@pytest.mark.parametrize(
    "counts",
    [
        WYOMING,
        WYOMING[::-1],
        WYOMING.shift(6, freq="D"),
        WYOMING.set_axis(SUNDAYS.strftime("%Y-%m-%d")),
        WYOMING.set_axis(SUNDAYS.date).astype("Int64"),
        WYOMING.to_period("W-SAT"),
        WYOMING.tz_localize("America/Denver"),
    ],
)
def test_a_series_in_and_tables_out(counts):
    result = sisfit.fit(counts, PEOPLE, **SETTINGS)
    assert result.table.tau["closure"] == pytest.approx(0.10454, abs=5e-6)
    assert result.curves.observed.to_dict() == WYOMING.to_dict()


def test_an_absent_week_is_missing():
    result = sisfit.fit(WYOMING.drop(SUNDAYS[2]), PEOPLE, **SETTINGS)
    assert result.curves.observed.isna().tolist() == [False, False, True, False, False]
    assert result.table.weeks["closure"] == 4


def test_figures_and_words():
    result = sisfit.fit(WYOMING, PEOPLE)
    assert result.plot().axes[0].lines[0].get_ydata().tolist() == WYOMING.tolist()
    assert result.plot_diagnostics()._repr_png_().startswith(b"\x89PNG")
    assert "c, H and M are undetermined" in repr(result)


@pytest.mark.parametrize(
    ("counts", "people", "settings", "message"),
    [
        (pd.Series([4, 9, 10]), PEOPLE, {}, "indexed by date"),
        (WYOMING.set_axis(SUNDAYS.strftime("%d/%m/%Y")), PEOPLE, {}, "1973-01-07"),
        (pd.concat([WYOMING, WYOMING]), PEOPLE, {}, "week of 1972-10-22 has several counts"),
        (-WYOMING, PEOPLE, {}, "1972-10-22 is -4"),
        (WYOMING[:2], PEOPLE, {}, "a fit needs 3"),
        (WYOMING, 0, {}, "population is 0"),
        (WYOMING, "5000000", {}, "population is a str"),
        (WYOMING, pd.Series([PEOPLE]), {}, "population is a Series"),
        (WYOMING, PEOPLE, {"seed": -1}, "seed is -1"),
        (WYOMING.set_axis(pd.period_range("1972-01", periods=5, freq="M")), PEOPLE, {}, "longer than a week"),
        (WYOMING.set_axis(pd.date_range("1972-01", periods=5, freq="MS")), PEOPLE, {}, "as monthly or annual counts"),
        (WYOMING, 1000, {}, "at_risk_fraction"),
        (WYOMING, PEOPLE, {"gama": 1}, "Did you mean 'gamma'"),
    ],
)
def test_bad_input_is_explained(counts, people, settings, message):
    with pytest.raises(sisfit.InputError, match=message):
        sisfit.fit(counts, people, **settings)
