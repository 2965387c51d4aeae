import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from sisfit.fitting.results.records import Estimate
from sisfit.report.charts.painting import picture_of
from sisfit.report.fits.calendar import season_chart
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.overview import funnel_chart, panels
from sisfit.report.fits.table import estimate_cell
from sisfit.report.fits.tile_map import tile_of
from sisfit.report.numbers import number
from sisfit.surveillance.places import STATES

WAVE = {"kind": "wave", "problem": "It misses a wave.", "mend": "Set `drift: true`."}


def cells(html, table):
    """The rows of the first table with this id or class."""
    inside = re.search(rf'<table \w+="{table}"[^>]*>(.*?)</table>', html, re.DOTALL)[1]
    rows = [re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL) for row in inside.split("<tr")[1:]]
    return [[" ".join(re.sub("<.*?>", " ", cell).split()) for cell in row] for row in rows]


def test_51_places_of_five_years_stay_under_3_MB(tmp_path, invented, write_report):
    records = [invented(f"Synthetic {index}", 261, 0.002, 3 * 4**index, index) for index in range(7)]
    few, more = (write_report(tmp_path / str(count), records[:count]).stat().st_size for count in (2, 7))
    assert few + 49 * (more - few) / 5 < 3e6


def test_each_stratum_has_its_own_map(invented):
    record, states = invented("Elm", 10), list(STATES.values())[:12]
    names = [f"{place} / {sex}" for place in [*states, "Elm"] for sex in ("Female", "Male")]
    records = [record.model_copy(update={"state": name}) for name in names]
    _, men = panels(records)
    assert men.title == "Male"
    assert {cell.name: own.state for cell, own in men.mapped if own} == {each: f"{each} / Male" for each in states}
    assert [(label, own.state) for label, own in men.grid] == [("Elm", "Elm / Male")]
    (one_place,) = panels(records[-2:])
    assert [label for label, _ in one_place.grid] == names[-2:]


def test_of_many_places_the_largest_get_tiles_and_all_get_a_dot(invented):
    record = invented("Elm", 10, 0.01)
    records = [record.model_copy(update={"state": f"Elm {size}", "observed": [size] * 10}) for size in range(1, 201)]
    (panel,) = panels(records)
    assert [label for label, _ in panel.grid] == [f"Elm {size}" for size in range(200, 172, -1)]
    assert panel.left_out == 172
    chart = funnel_chart(records, Pace.over(10))
    dots = chart.marks[0]
    assert (dots.label, dots.y[0]) == ("rising (200)", pytest.approx(1.005, abs=0.001))
    assert (dots.x[99], "100") in chart.x.ticks


def test_a_tau_that_follows_from_undetermined_sizes_is_no_finding(invented):
    fit = invented("Elm", 10).fits["closure"]
    assert estimate_cell(fit, "tau", Pace.over(10)).text == "?"
    fit.undetermined = []
    assert estimate_cell(fit, "tau", Pace.over(10)).text == "0.0123"


def test_a_parameter_that_is_zero_everywhere_has_no_column(tmp_path, invented, write_report):
    records = [invented("Elm", 10), invented("Oak", 10)]
    headings = cells(write_report(tmp_path, records).read_text(), "fits-table")[0]
    assert [each.split()[0] for each in headings[5:-1]] == ["tau", "c", "H", "M", "I0"]
    records[1].models["closure"].estimates["imports"] = Estimate(0.0002)
    table = cells(write_report(tmp_path, records).read_text(), "fits-table")
    assert [row[-2] for row in table[:5]] == ["imports infections from outside", *["0 fixed"] * 3, "0.0002 fixed"]


def test_the_checks_give_width_beside_coverage_and_leave_misfits_out(tmp_path, invented, write_report):
    records = [invented("Elm", 10, 0.01), invented("Oak", 10, 0.05, fit={"misfits": [WAVE]})]
    html = write_report(tmp_path, records).read_text()
    headings, closure, *_ = cells(html, "skills")
    assert dict(zip(headings[-2:], closure[-2:], strict=True)) == {
        "Inside the 95% band": "100%",
        "Width of the 95% band": "37",
    }
    assert cells(html, "sensitivity")[2] == ["closure", "gamma = 2", "0.0123", "1.046", "+1%", "1 of 1", "0 of 1"]


def test_a_report_with_no_fit_still_says_why(tmp_path, unfitted, write_report):
    html = write_report(tmp_path, [unfitted("Elm", "skipped", "Only zeros.", observed=[0] * 9)]).read_text()
    assert "Skipped: Elm. Only zeros." in html


def test_the_season_is_drawn_at_its_size_and_peak_and_only_from_two_years(invented):
    wave = season_chart(invented("Elm", 10)).marks[0]
    assert (wave.y.max(), wave.x[wave.y.argmax()]) == pytest.approx((7, 7 * 39.5), rel=0.01)
    assert season_chart(invented("Elm", 10, calendar_years=1.2)) is None


def test_a_tile_keeps_its_weeks_and_its_zero(invented):
    record = invented("Elm", 200)
    record.observed[:100] = [np.nan] * 100
    tile = tile_of(record, Pace.over(200))
    assert tile.counts[0, 0] == pytest.approx(0.88 / 2, abs=0.005)
    assert np.ptp(tile.counts[:, 1] / record.observed[100:]) < 1e-12
    assert tile.stretched
    assert tile.forecast[[0, -1], 0].tolist() == [0.88, 1]


def test_the_readmes_picture_says_what_the_records_hold(invented):
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "make_pictures.py"))
    records = [invented(state, 60, 0.004 * (state != "Utah")) for state in STATES.values()]
    plate = script["map_plate"](records)
    words = [label.text for label in plate.labels]
    assert "Reported gonorrhea rose in 50 of 51 places from 2013 to 2014" in words
    assert words[words.index("OH") + 1].endswith("+23%")
    assert any("CDC" in each for each in words)
    assert picture_of(plate).size == (plate.width, plate.height)


def test_a_long_tile_averages_its_curve_and_keeps_its_ends_blank(invented):
    record = invented("Elm", 261, forecast=[], observed=[90] * 261)
    record.models["closure"].curve = [np.nan] * 9 + [100, 100, 70] * 84
    tile = tile_of(record, Pace.over(261))
    assert (tile.window, len(tile.fit)) == (9, 252)
    assert tile.fit[4:-4, 1] == pytest.approx(tile.counts[0, 1])


@pytest.mark.parametrize(
    ("value", "text"), [(1e-5, "0.00001"), (0.0000123456, "0.0000123"), (1234.5, "1,234"), (-0.0, "0")]
)
def test_a_number_is_written_out(value, text):
    assert number(value) == text
