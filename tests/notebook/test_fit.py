import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import sisfit

SUNDAYS = pd.date_range("1972-10-22", periods=5, freq="7D")
# Project Tycho's counts for Wyoming, and the Census Bureau's population.
WYOMING, PEOPLE = pd.Series([4, 9, 10, 13, 15], SUNDAYS, name="Wyoming"), 347_345
TABLE = pd.DataFrame({"state": ["Elm"] * 5 + ["<b>Fir"] * 5, "week_start": [*SUNDAYS] * 2, "cases": range(20, 30)})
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


@pytest.mark.parametrize(
    "index", [pd.period_range("2023-01", "2023-06", freq="M"), pd.date_range("2023", "2023-06", freq="MS")]
)
def test_months_are_counts_over_their_days(index):
    result = sisfit.fit(pd.Series(70 * index.days_in_month, index), 5e6, models="closure", forecast={"horizon": 2})
    assert result.table.trend.item() == pytest.approx(0, abs=1e-9)
    assert result.curves.closure.tolist() == pytest.approx(70 * index.days_in_month, rel=1e-4)
    medians = result.forecast.query("output_type_id == 0.5").set_index("target_end_date").value
    assert medians.rename(str).to_dict() == {
        "2023-07-31": pytest.approx(2170, abs=3),
        "2023-08-31": pytest.approx(2170, abs=3),
    }


def test_a_table_of_places_is_fitted_as_each_alone_unless_they_share():
    people, known = {"Elm": 4e5, "<b>Fir": 6e5}, {"models": "closure", "parameters": {"c": 1, "H": 5, "M": 10}}
    apart, shared = (sisfit.fit(TABLE, people, shared=names, **known) for names in ([], ["tau"]))
    alone = sisfit.fit(TABLE[:5].set_index("week_start").cases.rename("Elm"), 4e5, **known)
    pd.testing.assert_frame_equal(apart["Elm"].table, alone.table)
    assert (apart.table.tau.nunique(), shared.table.tau.nunique()) == (2, 1)
    assert shared.curves.observed["<b>Fir"].tolist() == [25, 26, 27, 28, 29]
    assert "&lt;b&gt;Fir" in shared._repr_html_()
    assert "<b>" not in shared._repr_html_()
    with pytest.raises(sisfit.InputError, match="Write result"):
        shared.plot()
    yearly = pd.DataFrame({"state": "Elm", "year": [1971, 1972], "population": [1e5, 4e5]})
    assert sisfit.fit(TABLE, yearly, **known).table.status.to_dict() == {
        ("Elm", "closure"): "ok",
        ("<b>Fir", "closure"): "skipped",
    }


@pytest.mark.parametrize("stored", ["fit.json", "fit-with-drift.json"])
def test_a_release_s_results_load(tmp_path, stored):
    folder = tmp_path / "analyses" / "any" / "place"
    folder.mkdir(parents=True)
    with pytest.raises(sisfit.InputError, match="holds no fits"):
        sisfit.load(tmp_path)
    (folder.parent / "series.json").write_text('{"places": {"place": {}}}')
    written = json.loads(
        shutil.copy(Path(__file__).parents[1] / "released" / "1" / stored, folder / "fit.json").read_text()
    )
    result = sisfit.load(tmp_path)[written["analysis"]]
    assert result.table.tau["closure"] == written["models"]["closure"]["tau"]
    ax = Figure().subplots()
    assert result.plot(ax=ax) is ax.figure
    assert ax.lines[0].get_ydata()[0] == written["observed"][0]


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
        (WYOMING.set_axis(pd.date_range("1972-01", periods=5, freq="MS").astype(str)), PEOPLE, {}, "a PeriodIndex"),
        (TABLE, PEOPLE, {}, "2 places. Give each one's population"),
        (TABLE, {"Oak": 1e6}, {}, "no figure for '<b>Fir' in 1972"),
        (WYOMING, 1000, {}, "at_risk_fraction"),
        (WYOMING, PEOPLE, {"gama": 1}, "Did you mean 'gamma'"),
    ],
)
def test_bad_input_is_explained(counts, people, settings, message):
    with pytest.raises(sisfit.InputError, match=message):
        sisfit.fit(counts, people, **settings)
