"""Series about which a false sentence is easily said."""

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.fitting.inference.curve.fit import CurveFit

WEEKS = np.arange(52)
KNOWN = {"c": 2, "H": 5, "M": 10}


def dated(counts):
    return pd.Series(counts, pd.date_range("2012-12-30", periods=len(counts), freq="7D"), name="Elm", dtype=float)


def fit(counts, population=5e6, **settings):
    return sisfit.fit(dated(counts), population, **{"models": ["closure"], "parameters": KNOWN} | settings)


def test_ohio_rose_by_a_tenth_a_year(real_data):
    cases = sisfit.read_cases(sorted((real_data / "cases").glob("NNDSS_Table_II_*.csv")), series="revised")
    result = sisfit.fit(cases[cases.state == "Ohio"].set_index("week_start").cases, 11.6e6, models=["closure"])
    assert result.findings[0].startswith("Counts in the series rise: +10% a year")
    fitted = result._records["the series"].models["closure"]
    low, high = np.array(fitted.band)[:, np.nanargmin(np.abs(np.array(fitted.curve) - 450))]
    assert 290 < low < high < 650


def test_less_noise_never_gives_a_wider_interval():
    exact = np.round(200 * 2 ** (WEEKS / 51))
    clean, *noisy = (fit(each) for each in [exact, *np.random.default_rng(1).poisson(exact, (6, 52))])
    assert all(each.findings[0].startswith("Counts in Elm rise") for each in [clean, *noisy])
    widths = [(each.table.trend_high - each.table.trend_low).item() for each in [clean, *noisy]]
    assert widths[0] <= 1.01 * min(widths[1:])  # the level that a noisy series shows differs by under 1%
    assert clean.table.trend.item() == pytest.approx(np.log(2) / 51, rel=0.002)


def test_counts_that_recoveries_cannot_sustain_fail():
    with pytest.raises(sisfit.InputError, match=r"x gamma x N = 875.*Raise at_risk_fraction well above 0.008"):
        fit([1000] * 52, gamma=0.05, observe="incidence", reported_fraction=0.5)


def test_an_outbreak_may_outrun_recoveries_for_a_while():
    counts = [200, 600, 1500, 3000, 4000, 3500, 2200, 1400, 1000, 900]
    assert fit(counts, gamma=0.05, observe="incidence", reported_fraction=0.5).table.status.item() == "ok"


@pytest.mark.parametrize("I0", ["first", "fit", 5])
@pytest.mark.parametrize("counts", [[4, 9, 10, 13, 15], np.random.default_rng(2).poisson(20 * 1.05 ** WEEKS[:20])])
def test_empty_weeks_at_either_end_change_nothing(counts, I0):
    settings = {"parameters": KNOWN | {"I0": I0}, "models": ["closure", "simulator"], "simulator": {"precision": 0.1}}
    bare = fit(counts, **settings)
    after = fit([*counts, *[np.nan] * 39], **settings)
    before = sisfit.fit(
        dated(counts).reindex(pd.date_range(end=dated(counts).index[-1], periods=len(counts) + 10, freq="7D")),
        5e6,
        **settings,
    )
    for padded in (after, before):
        pd.testing.assert_frame_equal(
            padded.table.drop(columns=["start", "end"]), bare.table.drop(columns=["start", "end"])
        )
        pd.testing.assert_frame_equal(padded.curves.dropna(), bare.curves)
    assert before.findings == bare.findings
    age = "The last count ends on"
    assert [each for each in after.findings if not each.startswith(age)] == bare.findings
    assert sum(each.startswith(age) and "39 weeks before" in each for each in after.findings) == 1


def test_one_wave_is_beyond_a_constant_tau():
    result = fit(np.round(300 * np.sin(np.pi * WEEKS / 51) ** 2), parameters={})
    assert "with a constant tau it cannot both rise and fall" in result.findings[2]
    assert "`drift: true`" in result.findings[2]
    assert "R0" not in " ".join(result.findings)
    assert (result.table.misfit.item(), result.table.undetermined.item()) == ("wave", "c H M")


def test_a_misfit_determines_nothing_however_narrow_its_interval():
    large = sisfit.simulate_counts(KNOWN | {"tau": 0.16, "I0": 600}, 1e7, weeks=60, model="groups").to_numpy()
    sound, flawed = (
        fit(counts, 1e7, models=["groups"], parameters={"H": 5, "M": 10}, validation=False, sensitivity=False).table
        for counts in (large, large * np.where(np.arange(60) < 45, 1, 1.16))
    )
    assert (sound.undetermined.item(), flawed.undetermined.item()) == ("", "c")
    assert flawed.c_high.item() < 10**0.5 * flawed.c_low.item()  # under half of its range, 1 to 10


@pytest.mark.parametrize(
    ("mean", "settings", "kind", "mend"),
    [
        (np.where(WEEKS < 30, 300, 450), {}, "step", "near 2013-07-28"),
        (400 + 60 * np.sin(np.arange(156) * 2 * np.pi / 52.18), {}, "season", "`seasons: true`"),
        (np.full(52, 400), {"parameters": KNOWN | {"tau": 0.07}}, "level", "Let tau be fitted"),
        (np.full(52, 400), {"parameters": KNOWN | {"I0": 320}}, "constant", "Let I0 be fitted"),
    ],
)
def test_a_misfit_is_named_with_its_mend(mean, settings, kind, mend):
    result = fit(np.random.default_rng(3).poisson(mean), **settings)
    assert result.table.misfit.item() == kind
    assert mend in result.table.note.item()
    assert mend in " ".join(result.findings)


def test_noise_is_not_called_a_misfit():
    rng = np.random.default_rng(4)
    series = [rng.negative_binomial(level / 19, 1 / 20, 52) for level in np.geomspace(10, 2000, 40)]
    assert [fit(counts, validation=False, sensitivity=False).table.misfit.item() for counts in series] == [""] * 40


def test_an_exact_forecast_gets_no_verdict():
    text = " ".join(fit([40] * 52).findings)
    assert "all but exactly, so no scores are compared" in text
    assert "worse" not in text


def test_the_true_reason_for_an_untested_forecast():
    counts = np.where(WEEKS == 22, 0, 30)
    result = fit(counts, parameters=KNOWN | {"I0": "first"}, validation={"window": 26})
    assert "No forecast was tested. Elm: the count of 2013-06-02 is 0, so `I0: first`" in " ".join(result.findings)


@pytest.mark.parametrize(
    ("method", "settings", "words"),
    [
        ("predict", {}, "Validation lost an origin. The forecast broke: ZeroDivisionError"),
        ("predict", {"validation": False, "forecast": True}, "There is no forecast from closure. The forecast broke"),
        ("under", {}, "The sensitivity check broke: ZeroDivisionError"),
    ],
)
def test_a_broken_check_leaves_a_note_and_a_traceback(monkeypatch, caplog, method, settings, words):
    monkeypatch.setattr(CurveFit, method, lambda *_: 1 / 0)
    assert words in fit(range(30, 50), **settings).table.note.item()
    assert "Traceback" in caplog.text


def test_a_slow_gamma_with_prevalence_gets_a_warning():
    warning = "counts each case in about 7 weeks' reports"
    assert warning in " ".join(fit(range(30, 50), gamma=0.14).findings)
    assert warning not in " ".join(fit(range(30, 50), gamma=0.14, observe="incidence").findings)


def test_sensitivity_reaches_the_published_gamma_and_the_reported_fraction():
    rows = fit(range(30, 50), reported_fraction=0.4).sensitivity
    assert rows[rows.assumption == "gamma"].factor.tolist() == [0.5, 2, 0.14]
    assert rows[rows.assumption == "reported_fraction"].factor.tolist() == [0.5, 2]
    assert set(rows.status) == {"ok"}
