import pytest

from sisfit.report.fits.findings import findings, forecast_summary, percent


def place(name, scores, growth=(-0.01, 0.0, 0.01), undetermined=("c",), rmse=9.7):
    """A synthetic record with one forecast: the closure's score, the last count's and the mean of 8's."""
    fit = dict(zip(["growth_low", "growth", "growth_high"], growth, strict=True))
    fit |= {"status": "ok", "free": ["tau", "c"], "undetermined": undetermined, "rmse": rmse, "H": 5, "M": 10}
    fit |= {"c": 2, "c_low": 1.5, "c_high": 2.5}
    forecast = {"observed": 10, "forecast": 11, "low": 5, "high": 20}
    methods = zip(["closure", "last_count", "mean_of_8"], scores, strict=True)
    return {
        "state": name,
        "models": {"closure": fit},
        "rmse_constant": 10,
        "settings": {"validation": {"horizon": 1}, "rolling": None},
        "validation": [forecast | {"method": method, "wis": wis} for method, wis in methods],
        "sensitivity": [],
    }


def test_growth_is_shown_as_a_weekly_change():
    assert (percent(0.693147), percent(-0.01)) == ("+100%", "\N{MINUS SIGN}1%")


def test_a_large_place_counts_no_more_than_a_small_one():
    closure = forecast_summary([place("Big", [2000, 1, 1000]), place("Small", [1, 1, 8])])[0]
    assert closure["relative"]["mean_of_8"] == pytest.approx(0.5)
    assert (closure["wins"], closure["places"]) == (1, 2)


@pytest.mark.parametrize(
    ("ratios", "sentence"),
    [
        ([1.1] * 8, "no model beats a constant, the mean of the last 8 weeks: the best, closure, scores 10% worse."),
        ([0.5] * 5 + [1.1] * 3, "It wins in 5 of 8 places, as chance could."),
        ([0.5] * 8, "It wins in 8 of 8 places."),
        ([0.5], "That rests on only 1 forecast."),
    ],
)
def test_a_forecast_is_reported_whichever_way_it_falls(ratios, sentence):
    assert sentence in " ".join(findings([place(str(n), [ratio, 2, 1]) for n, ratio in enumerate(ratios)]))


def test_one_place_in_plain_words():
    trend, parameters, constant, _ = findings([place("Elm", [1, 1, 1], growth=(-0.03, -0.02, -0.01), undetermined=())])
    assert trend.startswith("Counts in Elm fall: \N{MINUS SIGN}2% a week")
    assert parameters.startswith("The counts determine c under closure: 2 (95% interval 1.5 to 2.5). H and M are fixed")
    assert "3% below that of a constant, so most of the weekly variation is left unexplained" in constant
