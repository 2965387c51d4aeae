from datetime import date

import pytest

from sisfit.fitting.results.records import Record
from sisfit.fitting.results.scores import skills
from sisfit.report.fits.findings import findings, headlines
from sisfit.report.fits.findings.wording import percent

DAY = date(1973, 1, 7)
MINUS = "\N{MINUS SIGN}"
UNCLEAR = (0.0, -0.01, 0.01)
CAUTION = "A lasting change in testing or reporting would look the same."
WAVE = {"kind": "wave", "problem": "It misses a wave.", "mend": "Set `drift: true`."}


def place(name, scores=(1, 1, 1), trend=UNCLEAR, weeks=20, settings=None, record=None, **own):
    """A synthetic record with one forecast: the closure's score, the last count's and the mean of 8's."""
    estimates = {"c": (2, 1.5, 2.5), "H": (5,), "M": (10,), "growth": UNCLEAR, "R0": (1.01, 0.99, 1.03)}
    fit = {
        "status": "ok",
        "notes": [],
        "free": ["tau", "c"],
        "undetermined": ["c"],
        "rmse": 9.7,
        "estimates": estimates,
    }
    forecast = {"origin": 9, "ahead": 1, "observed": 10, "forecast": 11, "low": 5, "high": 20}
    methods = zip(["closure", "last_count", "mean_of_8"], scores, strict=True)
    about = {"analysis": "a", "start": DAY, "end": DAY, "first_week": DAY, "seed": 1, "population": 9, "N": 9}
    return Record.model_validate(
        about
        | {"state": name, "weeks": weeks, "observed": [10] * weeks, "rmse_constant": 10, "trend": trend}
        | {"settings": settings or {}, "models": {"closure": fit | own}}
        | {"validation": [forecast | {"method": method, "wis": wis} for method, wis in methods]}
        | (record or {})
    )


def said(kind, *records):
    return " ".join(finding.text for finding in findings(records) if finding.kind == kind)


def test_growth_is_shown_as_a_change():
    assert (percent(0.693147), percent(-0.01), percent(3)) == ("+100%", f"{MINUS}1%", "\N{MULTIPLICATION SIGN}20")


def test_a_large_place_counts_no_more_than_a_small_one():
    closure = skills([place("Big", [2000, 1, 1000]), place("Small", [1, 1, 8])])["closure"]
    assert closure.relative["mean_of_8"] == pytest.approx(0.5)
    assert (closure.wins, closure.places) == (1, 2)


@pytest.mark.parametrize(
    ("ratios", "sentence"),
    [
        ([1.1] * 8, "no model beats a constant, the mean of the last 8 weeks: the best, closure, scores 10% worse."),
        ([0.5] * 5 + [1.1] * 3, "It wins in 5 of 8 places, as chance could."),
        ([0.5] * 7 + [1.1], "It wins in 7 of 8 places, as chance could."),
        ([0.5] * 8, "It wins in 8 of 8 places."),
        ([0.5], "scores 50% better than a constant, the mean of the last 8 weeks. That rests on only 1 forecast."),
    ],
)
def test_a_forecast_is_reported_whichever_way_it_falls(ratios, sentence):
    assert sentence in said("validation", *[place(str(n), [ratio, 2, 1]) for n, ratio in enumerate(ratios)])


def test_one_place_in_plain_words():
    elm = place("Elm", trend=(-0.02, -0.03, -0.01), undetermined=[])
    assert said("trend", elm) == f"Counts in Elm fall: {MINUS}2% a week (95% interval {MINUS}3% to {MINUS}1%)."
    assert said("parameters", elm).startswith(
        "The counts determine c under closure: 2 (95% interval 1.5 to 2.5). H and M"
    )
    assert "3% below that of a constant, so most of the weekly variation is left unexplained" in said("constant", elm)
    assert said("process", elm).endswith(
        f"0% a week (95% interval {MINUS}1% to +1%) and an R0 of 1.01 (95% interval 0.99 to 1.03). "
        "That growth is from the curve's first week to its last, while the trend is a line through all weeks."
    )
    assert said("process", place("Elm")).endswith("1.03).")


@pytest.mark.parametrize(
    ("trend", "words"),
    [
        ((0.002, 0.001, 0.003), "rise: +11% a year (95% interval +5.4% to +17%)"),
        ((0.002, -0.001, 0.005), "show no certain trend: +11% a year"),
        ((-0.002, -0.005, 0.001), "show no certain trend"),
    ],
)
def test_a_verdict_follows_the_interval_and_a_long_period_is_told_by_the_year(trend, words):
    assert words in said("trend", place("Elm", trend=trend, weeks=52))


def test_many_places_are_counted_and_not_ranked():
    rising = [place(f"Up {n}", trend=(0.01 * n, 0.001, 1)) for n in range(1, 5)]
    text = said("trend", *rising, place("Down", trend=(-0.1, -0.2, -0.05)), place("Flat"))
    assert text == (
        "Counts rise in 4 of 6 places. Counts fall in 1 of 6 places, namely Down. "
        "In 1 place, the counts cannot tell a rise from a fall. The median trend is +1.5% a week."
    )
    few = [rising[0], *(place(str(n)) for n in range(39))]
    assert said("trend", *few).endswith("With no real trend anywhere, about 2 would show one by chance.")


def test_a_fit_that_fails_its_check_claims_nothing():
    elm = place("Elm", undetermined=[], misfits=[WAVE])
    assert said("misfit", elm) == "It misses a wave. Set `drift: true`. No parameter is claimed from this fit."
    assert said("process", elm) == said("assumptions", elm) == ""
    assert "determine" not in said("parameters", elm)
    assert said("misfit", elm, place("Oak")).startswith("In Elm the curve misses a wave, so no parameter is claimed")
    assert "In 4 of 5 places the curve does not describe the counts" in said("misfit", *[elm] * 4, place("Oak"))


@pytest.mark.parametrize(
    ("low", "words"), [(0.01, "leaves the verdict on its growth as it is"), (-0.01, "changes the")]
)
def test_the_assumptions_are_said_to_matter_only_if_they_do(low, words):
    row = {
        "model": "closure",
        "status": "ok",
        "assumption": "none",
        "factor": 1,
        "R0": 1.1,
        "growth": (0.02, 0.01, 0.03),
    }
    rows = [row, row | {"assumption": "gamma", "factor": 2, "R0": 1.05, "growth": (0.02, low, 0.03)}]
    text = said("assumptions", place("Elm", record={"sensitivity": rows}))
    assert f"Varying `gamma` {words}" in text
    assert text.endswith("puts R0 between 1.05 and 1.1.")


def test_windows_speak_through_the_trend():
    row = {"model": "closure", "status": "ok", "first_week": 0, "last_week": 9, "growth": UNCLEAR}
    rows = [row | {"trend": trend} for trend in [(1, 0.5, 2), (1, 0.5, 2), (-1, -2, -0.5), (1, -1, 2)]]
    elm = place("Elm", settings={"rolling": True}, record={"rolling": rows})
    assert said("windows", elm).startswith("Of 4 rolling windows of 26 weeks, counts rise in 2 and fall in 1.")


def test_the_headlines_are_few_and_hold_any_failure():
    failed = place("Oak", status="failed", notes=["No room."])
    kinds = [each.kind for each in headlines([place("Elm", misfits=[WAVE]), failed])]
    assert kinds == ["trend", "recent", "misfit", "gamma", "failed"]
    assert said("failed", failed) == "The fit FAILED for Oak. No room."


def spell(direction, first, last, change):
    return {"direction": direction, "first_week": first, "last_week": last, "change": change}


def outage(first, last, **more):
    return {"kind": "outage", "first_week": first, "last_week": last, "observed": 0, "expected": 90} | more


@pytest.mark.parametrize(
    ("phase", "accidents", "is_announced"),
    [
        (spell("rising", 40, 60, 0.5), [], True),
        (spell("rising", 40, 60, 0.5), [outage(38, 48)], False),
        (spell("rising", 20, 80, 0.5), [outage(38, 48)], True),
        (spell("falling", 85, 99, -0.5), [], True),
        (spell("falling", 94, 99, -0.5), [], False),
        (spell("rising", 85, 99, 0.5), [outage(60, 70)], False),
        (spell("rising", 85, 99, 0.5), [outage(60, 70, pooled=True)], True),
    ],
)
def test_a_change_that_reporting_may_have_made_is_not_announced(phase, accidents, is_announced):
    elm = place(
        "Elm", weeks=100, settings={"drift": True}, record={"accidents": accidents}, tau_changed=1, phases=[phase]
    )
    assert ("tau changed during the period" in said("change", elm)) == is_announced


@pytest.mark.parametrize(("scatter", "is_announced"), [(10, True), (60, False)])
def test_a_change_must_stand_out_from_the_noise_round_it(scatter, is_announced):
    observed = [100 + scatter * (-1) ** week * (30 < week < 70) for week in range(100)]
    fit = {"tau_changed": 1, "phases": [spell("falling", 44, 56, -0.3)], "curve": [100] * 100}
    elm = place("Elm", weeks=100, settings={"drift": True}, record={"observed": observed}, **fit)
    assert ("tau changed during the period" in said("change", elm)) == is_announced


def test_a_shared_shock_is_told_once_and_leaves_a_short_period_no_headline_trend():
    about = {"weeks": 52, "trend": (0.01, 0.005, 0.015), "settings": {"drift": True}}
    shock = {"accidents": [outage(10, 21, kind="shared", observed=63)]}
    first, *others = headlines([place(name, record=shock, **about) for name in "ABCDE"])
    assert "in the median place they were 30% below what the other weeks imply" in first.text
    assert not {"trend", "shared"} & {each.kind for each in others}


@pytest.mark.parametrize(
    ("probability", "text"),
    [
        (0.85, "The counts give no clear sign that tau changed."),
        (
            0.95,
            "The infection rate tau changed during the period. A fall was under way at the start and ended around "
            f"March 1973 (cases {MINUS}18%). A rise began around May 1973 and went on to the end (cases +100%). "
            + CAUTION,
        ),
    ],
)
def test_a_change_is_announced_only_if_it_is_probable(probability, text):
    phases = [spell("falling", 0, 10, -0.2), spell("rising", 20, 51, 0.693147)]
    assert (
        said("change", place("Elm", weeks=52, settings={"drift": True}, tau_changed=probability, phases=phases)) == text
    )


def test_many_places_changes_are_told_by_their_median():
    places = [
        place(str(n), weeks=52, settings={"drift": True}, tau_changed=1, phases=[spell("rising", first, 40, 0.405)])
        for n, first in enumerate([8, 14, 30])
    ]
    assert said("change", *places, place("Elm", weeks=52, tau_changed=0.1)) == (
        "The infection rate tau clearly changed in 3 of 4 places (0, 1 and 2). All 3 had a rise, "
        "which typically began around April 1973 and ended around October 1973 (cases +50%). " + CAUTION
    )


@pytest.mark.parametrize(
    ("averted", "misfits", "words"),
    [
        (
            (400, 300, 500),
            [],
            "averts 400 (40%) of the 1,000 reported cases expected over 52 weeks, with a range of 300",
        ),
        ((400, 300, 500), [], "The range comes mostly from `gamma`."),
        ((400, 100, 500), [], "The counts cannot settle this: the answer hangs on `gamma`."),
        ((400, 300, 1500), [], "goes with a higher R"),
        ((1, 0, 2), [], "changes under 1%"),
        ((400, 300, 500), [WAVE], "has no answer, as the curve does not describe the counts."),
    ],
)
def test_a_scenario_says_how_far_it_is_settled(averted, misfits, words):
    row = {"model": "closure", "scenario": "x", "cases": 600, "averted": averted, "doubts": {"shape": 9, "gamma": 200}}
    elm = place("Elm", settings={"scenarios": {"name": "x", "tau": 0.9}}, record={"scenarios": [row]}, misfits=misfits)
    assert words in said("scenario", elm)


def test_forecasts_are_set_beside_the_last_weeks():
    rows = [{"model": "closure", "ahead": ahead, "expected": 12, "quantiles": range(23)} for ahead in (1, 2)]
    elm = place("Elm", record={"forecast": rows})
    assert said("forecast", elm).endswith("week of 1973-06-03, 2 weeks ahead, is a count of 12 (95% range 1 to 21).")
    ranges = "Their 95% ranges add up to 2 to 42."
    assert said("forecast", elm, elm).endswith(f"24 reported cases a week, 20% more than in the last 8 weeks. {ranges}")
    silent = place("Oak", record={"forecast": rows, "observed": [10] * 9 + [None] * 11})
    assert said("forecast", elm, silent).endswith(f"add up to 24 reported cases a week. {ranges}")


@pytest.mark.parametrize(("low", "words"), [(0.02, "7% (95% interval 2% to 9%) above"), (0, "no clear season")])
def test_a_season_is_claimed_only_if_it_is_clear(low, words):
    effects = [("season_swing", 0.07, low, 0.09), ("season_peak_week", 40, 38, 42)]
    effects += [("Feast", 0.8, 0.7, 0.9), ("Fair", 0.7, 0.4, 1.1)]
    calendar = [dict(zip(("effect", "value", "low", "high"), each, strict=True)) for each in effects]
    elm = place("Elm", settings={"holidays": "US"}, record={"calendar": calendar, "calendar_years": 3})
    assert words in said("season", elm)
    assert said("holidays", elm) == f"Reports drop in the week of Feast ({MINUS}20%)."
