"""The four answers, summary.csv and methods.md."""

import math
import re
from datetime import date

import numpy as np
import pytest
from markdown_it import MarkdownIt

from sisfit.report.fits.briefing import briefing, cautions
from sisfit.report.fits.findings import findings
from sisfit.report.fits.summary_table import summary_rows
from sisfit.report.fits.table import fitted_values
from sisfit.report.methods import methods

CONFIG = {"disease": "gonorrhea", "series": "revised", "figures": {"source": "Elm County"}}


def said(kind, *records):
    return " ".join(each.text for each in findings(records) if each.kind == kind)


def outage(first, last, **more):
    return {"kind": "outage", "first_week": first, "last_week": last, "observed": 0, "expected": 900} | more


def test_the_last_weeks_are_set_beside_a_year_before_without_their_accidents(invented):
    counts = [100] * 52 + [120] * 49 + [0] * 3
    elm = invented("Elm", observed=counts, accidents=[outage(101, 103, ongoing=True)])
    assert said("recent", elm) == (
        "In the weeks of 2014-11-09 to 2014-12-28, there were 120 cases a week, 20% more than a year before."
    )
    short = [invented(name, weeks=30, observed=[100] * 15 + [90] * 15) for name in ("Oak", "Yew")]
    assert said("recent", *short).endswith("both places together had 180 cases a week, 10% fewer than at the start.")


def test_a_year_that_fell_and_recovered_gets_no_trend_anywhere(invented, write_report, tmp_path):
    counts = np.interp(range(52), [0, 8, 14, 24, 40, 51], [880, 880, 400, 450, 890, 890]).round().tolist()
    records = [invented(name, weeks=52, slope=0.008, observed=counts) for name in ("Elm", "Fir", "Oak", "Yew")]
    assert said("trend", *records) == "Counts dip or peak, with no single trend, in all 4 places."
    tiles = re.findall(r'<a class="tile .*?</span>', write_report(tmp_path, records).read_text(), re.DOTALL)
    assert len(tiles) == 4
    assert all("dip</span>" in tile and "%" not in tile for tile in tiles)


def test_one_stray_accident_makes_no_place_suspect_but_a_long_or_current_one_does(invented):
    assert cautions(invented("Elm", accidents=[outage(10, 11)])) == []
    assert cautions(invented("Elm", accidents=[outage(10, 19)])) == ["1 reporting accident in 10 weeks."]
    assert cautions(invented("Elm", accidents=[outage(102, 103, ongoing=True)])) == [
        "Reports have been far too low since the week of 2014-12-21."
    ]


def test_a_question_that_was_not_asked_says_so(invented):
    records = [invented("Elm", settings={}, forecast=[], scenarios=[])]
    answers, _ = briefing(records, findings(records))
    assert [bool(each.findings) for each in answers] == [True, False, False, False]
    assert "`drift: true`" in answers[1].otherwise
    assert "`forecast: true`" in answers[2].otherwise


def test_the_summary_holds_the_numbers_of_the_sentences(invented):
    records = [invented(name, slope=0.002 * n, seed=n, level=200 + 90 * n) for n, name in enumerate("ABCDE")]
    rows = list(summary_rows(records))

    def total(column):
        return float(f"{sum(row[column] for row in rows):.3g}")

    assert f"had {total('recent'):,.0f} cases a week" in said("recent", *records)
    assert f"add up to {total('forecast'):,.0f} reported" in said("forecast", *records)
    assert f"add up to {total('forecast_low'):,.0f} to {total('forecast_high'):,.0f}." in said("forecast", *records)
    assert f"a count of {rows[0]['forecast_last']:.0f} " in said("forecast", records[0])
    assert rows[2]["yearly_trend"] == pytest.approx(math.expm1(0.004 * 365.2425 / 7))
    assert f"The median trend is {rows[2]['yearly_trend']:+.0%} a year" in said("trend", *records)


@pytest.mark.parametrize(("gamma", "words"), [(1.25, "infections end 20% sooner"), (0.8, "infections end 25% later")])
def test_a_scenario_says_what_its_factor_means(invented, gamma, words):
    assert words in said("scenario", invented("Elm", settings={"scenarios": [{"name": "faster", "gamma": gamma}]}))


def test_the_console_gives_fitted_values_and_marks_the_undetermined(invented):
    assert fitted_values([invented("Elm")]) == [
        "Elm (closure): tau 0.0123?, c 2?, H 5?, M 12?, I0 900, R0 1.046.",
        "A value marked ? is one of many that fit.",
    ]
    assert fitted_values([invented(str(n), fit={"undetermined": []}) for n in range(6)]) == [
        "Medians (closure): tau 0.0123, c 2, H 5, M 12, I0 900, R0 1.046."
    ]


def test_the_methods_follow_the_settings_and_cite_only_what_was_used(invented):
    plain = methods([[invented("Elm", settings={"loss": "robust", "validation": False})]], CONFIG).markdown()
    assert "weekly counts of gonorrhea in Elm (weeks of 2013-01-06 to 2014-12-28), from Elm County." in plain
    assert "gamma = 1 (" in plain
    assert [name for name in ("Huber P", "Durbin J", "Bracher J", "Kreisel K", "Kalman") if name in plain] == [
        "Huber P"
    ]
    settings = {"preset": "gonorrhea", "parameters": {"gamma": {"median": 0.1, "low": 0.05, "high": 0.2}}}
    full = methods([[invented("Elm", settings=settings, versions={"sisfit": "9.1"})]], CONFIG).markdown()
    assert "log-normal prior with median 0.1 and 95% range 0.05 to 0.2" in full
    assert "The value of reported_fraction followed Kreisel" in full
    assert all(words in full for words in ("Durbin J", "Bracher J", "Reporting accidents", "run with sisfit 9.1,"))


def test_users_text_stays_text_in_the_methods(invented):
    odd = "<b>*x*</b> [a](b) _y_ `z` &amp; \\\n# ![i](j)"
    event = {"name": odd, "kind": "reporting", "start": date(2014, 1, 1)}
    record = invented(odd, analysis=odd, settings={"events": [event]}, inputs=[{"path": "[a](b)", "sha256": "0"}])
    tokens = MarkdownIt().parse(methods([[record]], CONFIG | {"disease": odd}).markdown())
    inline = [child for token in tokens for child in token.children or []]
    assert {child.type for child in inline} == {"text"}
    assert "".join(child.content for child in inline).count(" ".join(odd.split())) == 4
